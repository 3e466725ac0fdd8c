import type { Validator } from "../../core/schema-errors.ts";

export const validateMissLog: Validator;
export const validateRequest: Validator;
export const validateMissedPackage: Validator;
