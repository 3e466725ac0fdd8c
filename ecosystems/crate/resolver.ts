import type { Resolver } from "../shared/ecosystem.ts";
import { recognise } from "./identify-miss.ts";
import { indexFormat } from "./index-file.ts";
import { expandCrate } from "./resolve-crate.ts";

export const crate: Resolver = { identifyMiss: recognise, resolve: expandCrate, index: indexFormat };
