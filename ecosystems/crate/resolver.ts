import type { Resolver } from "../shared/resolver.ts";
import { recognise } from "./identify-miss.ts";
import { indexFormat } from "./index-file.ts";
import { expandCrate } from "./resolve-crate.ts";

export const resolver: Resolver = { identifyMiss: recognise, resolve: expandCrate, index: indexFormat };
