import type { Resolver } from "../shared/ecosystem.ts";
import { recognise } from "./identify-miss.ts";
import { expandInstall } from "./resolve-install.ts";
import { indexFormat } from "./simple-index.ts";

export const pypi: Resolver = { identifyMiss: recognise, resolve: expandInstall, index: indexFormat };
