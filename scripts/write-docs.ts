// `npm run docs`: writes docs/reference/ from the built command, the schemas and the expression tables.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { referencePages } from "./reference-pages.ts";

const root = join(import.meta.dirname, "..");
const folder = join(root, "docs/reference");
const pages = await referencePages(join(root, "dist/url-vault.js"), join(root, "schemas"));

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
for (const [name, text] of Object.entries(pages)) writeFileSync(join(folder, name), text);
