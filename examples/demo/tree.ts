import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Demo } from "./set-up.ts";

/** Where a plain URL goes in the tree, relative to the connected side's folder. */
export function treePath(url: string): string {
  const { hostname, port, pathname } = new URL(url);
  return `tree/http/${hostname}+${port}${pathname}`;
}

/** Asserts that the tree has exactly the origin's bytes for a file. */
export function assertStored({ connected, files }: Demo, name: string): void {
  const stored = readFileSync(join(connected, treePath(`${files.url}/${name}`)));
  assert(stored.equals(readFileSync(join(files.dir, name))), `${name} differs from the origin's`);
}

/** Every stored file, including those of git mirrors, with the time when it was last written. */
export function writeTimes({ connected }: Demo): Map<string, number> {
  const entries = readdirSync(join(connected, "tree/http"), { recursive: true, withFileTypes: true });
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  return new Map(paths.map((path) => [path, statSync(path).mtimeMs]));
}
