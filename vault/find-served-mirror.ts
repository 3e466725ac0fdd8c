import { realpathSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { listDirectory, readPlainFile } from "../git/files.ts";
import { isTreePath, keyOf } from "./layout.ts";
import { pythonPathOf } from "./python-layout.ts";
import type { Tree } from "./tree.ts";

/**
 * The mirror to serve for an http(s) repository, relative to the tree: its own, or else one with the same host and path
 * that was cloned over another transport. Another http port is another server, so its mirrors are never used.
 */
export function findServedMirror(tree: Tree, repository: URL): string | undefined {
  for (const path of candidates(tree, repository)) {
    const real = path && withoutLinks(tree, path);
    if (real) return real;
  }
  return undefined;
}

function* candidates(tree: Tree, repository: URL): Generator<string | undefined> {
  const { protocol, host, hostname, pathname } = repository;
  yield tree.findMirror(repository);
  yield tree.findMirror(new URL(`${protocol === "https:" ? "http" : "https"}://${host}${pathname}`));
  for (const scheme of ["ssh", "git"]) {
    const url = new URL(`${scheme}://${hostname}${pathname}`);
    yield tree.findMirror(url);
    const hostFolder = keyOf("git", url).split("/")[1];
    for (const port of portsIn(tree, scheme, `${hostFolder}+`)) {
      yield tree.findMirror(new URL(`${scheme}://${hostname}:${port}${pathname}`));
    }
  }
  yield* pythonMirrorsOnSshPorts(tree, repository);
}

/**
 * The Python url-vault stores an ssh port as a folder. Only the origin's URL in the config shows that it is a port, and
 * not a group named `2222`.
 */
function* pythonMirrorsOnSshPorts(tree: Tree, { hostname, pathname }: URL): Generator<string> {
  const hostFolder = pythonPathOf("git", new URL(`ssh://${hostname}/x`))?.slice(0, -"/x".length);
  for (const port of hostFolder ? portsIn(tree, hostFolder, "") : []) {
    const path = tree.findMirror(new URL(`ssh://${hostname}/${port}${pathname}`));
    const config = path && readPlainFile(join(tree.absolute(path), "config"));
    if (path && config && new RegExp(`ssh://[^/\\s]+:${port}/`).test(config)) yield path;
  }
}

/** The ports that follow `prefix` in the names in a folder. */
function portsIn(tree: Tree, folder: string, prefix: string): number[] {
  const names = tree.stat(folder) ? listDirectory(tree.absolute(folder)).map(({ name }) => name) : [];
  const rests = names.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  const ports = rests.filter((rest) => /^[1-9]\d*$/.test(rest)).map(Number);
  return ports.filter((port) => port <= 65535).sort((a, b) => a - b);
}

/** Resolves symbolic links in the path. They may only lead to another mirror in the tree. */
function withoutLinks(tree: Tree, path: string): string | undefined {
  const real = relative(realpathSync.native(tree.root), realpathSync.native(tree.absolute(path))).replaceAll(sep, "/");
  if (!isTreePath(real)) return undefined;
  return real === path || tree.isRecorded(`${real}/`) || tree.isUnrecordedMirror(real) ? real : undefined;
}
