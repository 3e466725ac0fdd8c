import type { Ecosystem } from "../shared/ecosystem.ts";
import { recognise } from "./identify-miss.ts";
import { indexFormat } from "./index-file.ts";
import { expandCrate } from "./resolve-crate.ts";

export const crate: Ecosystem = { recognise, expand: expandCrate, index: indexFormat };
