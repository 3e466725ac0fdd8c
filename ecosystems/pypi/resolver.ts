import type { Ecosystem } from "../shared/ecosystem.ts";
import { recognise } from "./identify-miss.ts";
import { expandInstall } from "./resolve-install.ts";
import { indexFormat } from "./simple-index.ts";

export const pypi: Ecosystem = { recognise, expand: expandInstall, index: indexFormat };
