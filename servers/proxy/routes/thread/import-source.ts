import { register } from "node:module";
import { pathToFileURL } from "node:url";

const HOOKS = `let main;
export const initialize = (data) => void (main = data);
export const resolve = (name, context, next) => name === main.url ? { url: name, shortCircuit: true } : next(name, context);
export const load = (url, context, next) =>
  url === main.url ? { format: "module", source: main.source, shortCircuit: true } : next(url, context);`;

/**
 * Imports `source` as if it were the content of `file`. That way it is an ES module whatever a nearby package.json
 * says, it is already decoded, and the last working version can be restarted while the file is broken.
 */
export function importSource(file: string, source: string): Promise<{ default?: unknown }> {
  const url = pathToFileURL(file).href;
  register(`data:text/javascript,${encodeURIComponent(HOOKS)}`, { data: { url, source } });
  return import(url);
}
