// The table of ecosystems: one line each. Everything else learns of them through all.ts.
export { crate } from "./crate/ecosystem.ts";
export { deb } from "./deb/ecosystem.ts";
export { go } from "./go/ecosystem.ts";
export { npm } from "./npm/ecosystem.ts";
export { pypi } from "./pypi/ecosystem.ts";
