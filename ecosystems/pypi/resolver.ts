import type { Resolver } from "../shared/resolver.ts";
import { recognise } from "./identify-miss.ts";
import { expandInstall } from "./resolve-install.ts";
import { indexFormat } from "./simple-index.ts";

export const resolver: Resolver = { identifyMiss: recognise, resolve: expandInstall, index: indexFormat };
