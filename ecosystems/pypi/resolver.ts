import type { Resolver } from "../shared/resolver.ts";
import { identifyMiss } from "./identify-miss.ts";
import { resolveInstall } from "./resolve-install.ts";
import { indexFormat } from "./simple-index.ts";

export const resolver: Resolver = { identifyMiss: identifyMiss, resolve: resolveInstall, index: indexFormat };
