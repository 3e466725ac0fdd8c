import type { Validator } from "../core/schema-errors.ts";

export const validatePackage: Validator;
