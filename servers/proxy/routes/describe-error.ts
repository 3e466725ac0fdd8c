import { execFile } from "node:child_process";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { SerializedError } from "./rpc.ts";

/** Formats `file:line:column: message`, using the innermost stack frame in the user's own code, if there is one. */
export function describeError(file: string, { name, message, stack = "" }: SerializedError): string {
  const own = new URL(".", import.meta.url).href;
  const frames = [...stack.matchAll(/^ +at (?:.*?\()?(?:async )?(file:\S+?)(:\d+:\d+)\)?$/gm)];
  const [, url, position] = frames.find(([, at]) => at === pathToFileURL(file).href || !at?.startsWith(own)) ?? [];
  return `${url ? fileURLToPath(url) + position : file}: ${name === "Error" ? "" : `${name}: `}${message}`;
}

/** A module's syntax error has no line number, so this runs `node --check` to find it. */
export async function describeLoadError(file: string, source: string, error: SerializedError): Promise<string> {
  if (error.name !== "SyntaxError") return describeError(file, error);
  const printed = await new Promise<string>((resolve) => {
    const check = execFile(process.execPath, ["--input-type=module", "--check"], (_, __, stderr) => resolve(stderr));
    check.stdin?.on("error", () => {}).end(source);
  });
  const [, line, indent] = /^\[stdin\]:(\d+)\n.*\n([ \t]*)/m.exec(printed) ?? [];
  if (line) return `${file}:${line}:${(indent?.length ?? 0) + 1}: SyntaxError: ${error.message}`;
  const described = describeError(file, error);
  return described.startsWith(`${file}: `)
    ? `${described}, in an import. Run node --check on what it imports`
    : described;
}
