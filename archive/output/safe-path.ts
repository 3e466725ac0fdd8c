import { pathOf } from "../../vault/layout.ts";

const UNSAFE = process.platform === "win32" ? /[\p{Cc}\\:<>"|?*]/gu : /\0/g;
const EXTENSIONS = /(?:\.\w{1,8}){1,2}$/;

/**
 * Turns any text into a valid relative path that cannot leave its folder. A name that is too long is shortened as in
 * the tree, but keeps its extensions.
 */
export function safePath(text: string): string {
  // Convert to UTF-8 and back, so that a lone surrogate becomes what it will be on disk.
  const names = Buffer.from(text).toString().split("/");
  if (/^\.?$/.test(names.at(-1) ?? "")) names.push("__root__");
  const path = names
    .filter((name) => name !== "" && name !== ".")
    .map((name) => name.replace(/^(?:\.\.$|\.url-vault)/i, (dots) => dots.replaceAll(".", "%2E")))
    .map((name) => name.replace(UNSAFE, (unsafe) => `%${Buffer.from(unsafe).toString("hex").toUpperCase()}`))
    .join("/");
  const short = pathOf(path);
  const extensions = EXTENSIONS.exec(path.slice(-20))?.[0] ?? "";
  return short.endsWith(extensions) ? short : short + extensions;
}
