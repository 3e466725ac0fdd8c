import type { Validator } from "../../core/schema-errors.ts";

export const validateConfig: Validator;
export const validateList: Validator;
export const validateEntry: Validator;
