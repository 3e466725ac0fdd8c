import { readdir } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import { isMissing } from "../../../core/error.ts";
import { parseUrl, percentDecode } from "../../../core/url.ts";
import { HASH_MARK, keyOf, SELF, withHash } from "../../../vault/layout.ts";
import type { Tree } from "../../../vault/tree.ts";
import { likelyUrl } from "../status/tree-items.ts";

const MAX_LISTED = 100_000;
/** How many items to process before other requests get a turn. */
const SLICE = 200;

/** Lists the URLs of the stored bodies under a prefix. It reads only that prefix's folder, not the rest of the tree. */
export async function listStored(tree: Tree, prefix: string): Promise<string[]> {
  const { url } = parseUrl("url", prefix);
  const top = keyOf("url", new URL(".", url)).split("/").slice(0, -1);
  const [wanted, stem] = [plain(url.href), plain(url.pathname.replace(/^.*\//, ""))];
  const found = new Set<string>();
  let [steps, metHashedName] = [0, false];

  function add(href: string): void {
    if (plain(href).startsWith(wanted)) found.add(href);
    if (found.size > MAX_LISTED)
      throw new Error(`over ${MAX_LISTED} URLs start with ${url.href}. List a longer prefix`);
  }

  async function walk(path: string, key: string, start: string): Promise<void> {
    const items = await readdir(tree.absolute(path), { withFileTypes: true }).catch((error) => {
      if (isMissing(error)) return [];
      throw error;
    });
    for (const item of items) {
      if (++steps % SLICE === 0) await setImmediate();
      const { name } = item;
      const [innerPath, innerKey] = [`${path}/${name}`, name === SELF ? key : `${key}/${name}`];
      if (name.includes(HASH_MARK)) metHashedName = true;
      else if (name === "__type__" || !plain(name).startsWith(start)) continue;
      else if (item.isDirectory()) {
        if (!isMirror(tree, innerPath, innerKey)) await walk(innerPath, innerKey, "");
      } else if (item.isFile()) {
        const record = tree.record(innerKey);
        if (record?.kind === "body") add(record.url);
        else if (!record && !tree.isRecorded(innerKey)) add(new URL(likelyUrl(innerKey.replaceAll("#", "%23"))).href);
      }
    }
  }

  for (const folder of foldersOf(tree, top)) await walk(folder, top.join("/"), stem);
  // A name is hashed if it is too long or differs from another only in case. Then only the records have its URL.
  if (metHashedName) {
    for (const record of tree.records.all(`${top.join("/")}/`)) {
      if (record.kind === "body") add(record.url);
      if (++steps % SLICE === 0) await setImmediate();
    }
  }
  return [...found].sort();
}

/** Any folder in the path may be stored under a hashed name, so try both names. */
function foldersOf(tree: Tree, [scheme = "", ...names]: string[]): string[] {
  let folders = [scheme];
  for (const name of names) {
    const candidates = folders.flatMap((folder) => [`${folder}/${name}`, `${folder}/${withHash(name)}`]);
    folders = candidates.filter((path) => tree.stat(path)?.isDirectory() && !isMirror(tree, path, path));
  }
  return folders;
}

function isMirror(tree: Tree, path: string, key: string): boolean {
  return (key.endsWith(".git") && tree.record(`${key}/`)?.kind === "mirror") || tree.isUnrecordedMirror(path);
}

function plain(text: string): string {
  return percentDecode(text).toString("latin1");
}
