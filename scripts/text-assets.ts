/** Files that the source imports as a string. `text-modules.d.ts` lists the same extensions for tsc. */
export const TEXT_EXTENSIONS = [".yaml", ".service", ".timer", ".css", ".html"];
