import type { Resolver } from "../shared/resolver.ts";
import { identifyMiss } from "./identify-miss.ts";
import { indexFormat } from "./index-file.ts";
import { resolveCrate } from "./resolve-crate.ts";

export const resolver: Resolver = { identifyMiss: identifyMiss, resolve: resolveCrate, index: indexFormat };
