import type { Validator } from "../core/schema-faults.ts";

export const validatePackage: Validator;
