import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import { zipMembers } from "../shared/read-zip.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { MAX_MODULE_BYTES } from "./dirhash.ts";
import { isModulePath } from "./module.ts";

/** Imports come first in a file, after its licence and package comment. */
const HEAD_BYTES = 64 * 1024;
/** Go ignores these folders and files. */
const IGNORED = /\/(?:testdata\/|vendor\/|[._])/;

/** For `StoredFile.parsed`. Lists the imports outside the standard library, for a module that has no go.mod. */
export async function readImports(zip: StoredFile): Promise<string[]> {
  const imports = new Set<string>();
  let bytes = 0;
  for await (const member of zipMembers(zip.file, zip.url.href)) {
    bytes += member.size;
    if (bytes > MAX_MODULE_BYTES)
      throw new VaultError("failed", `${zip.url.href} unpacks to more than ${formatSize(MAX_MODULE_BYTES)}`);
    if (!member.name.endsWith(".go") || IGNORED.test(member.name)) continue;
    let head = "";
    for await (const chunk of member.chunks()) if (head.length < HEAD_BYTES) head += chunk.toString();
    for (const path of importsIn(head)) imports.add(path);
  }
  return [...imports].filter(isModulePath).sort();
}

function* importsIn(source: string): Generator<string> {
  for (const [token, path] of source.matchAll(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"([^"\n]*)"|\w+/g)) {
    if (["func", "type", "var", "const"].includes(token)) return;
    if (path) yield path;
  }
}
