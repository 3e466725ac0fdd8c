// Two trees, and the built command between them.
import { hash } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { Tree } from "../../vault/tree.ts";
import { cliPath, runCli, runProgram } from "./cli.ts";
import { filesUnder } from "./git-vault.ts";
import { needs } from "./programs.ts";
import { tempDir } from "./temp.ts";
import { keyFor, write } from "./writer.ts";

/** Commands run in `dir`, so a bundle's bare name is its path. */
export function shuttle(near = join(tempDir(), "near")) {
  const dir = tempDir();
  const far = join(dir, "far");
  mkdirSync(near, { recursive: true });
  const run = (...args: string[]) => runCli(args, { cwd: dir });
  async function succeed(...args: string[]) {
    const result = await run(...args);
    expect(result, args.join(" ")).toMatchObject({ status: 0 });
    return result;
  }
  return {
    dir,
    near,
    far,
    run,
    file: (name: string) => join(dir, name),
    pack: (to: string, ...flags: string[]) => succeed("pack", "--root", near, "--to", to, ...flags),
    tryPack: (to: string, ...flags: string[]) => run("pack", "--root", near, "--to", to, ...flags),
    unpack: (...args: string[]) => succeed("unpack", "--root", far, ...args),
    tryUnpack: (...args: string[]) => run("unpack", "--root", far, ...args),
    receipt: (to: string) => succeed("receipt", "--root", far, "--to", to),
  };
}

/** What a tree answers for each URL, with the hash of each body's real file. */
export function answersOf(root: string): Record<string, unknown> {
  const tree = new Tree(root);
  const withBytes = ({ path, ...body }) => {
    const file = tree.bodyFile(path);
    return { ...body, bytes: file && hash("sha256", readFileSync(tree.absolute(file.path))) };
  };
  const answers = Array.from(tree.records.all(), ({ from, sources, path, advertised, bodies, ...record }: never) => [
    record.url,
    { ...record, bodies: bodies?.map(withBytes) },
  ]);
  tree.close();
  return Object.fromEntries(answers);
}

/** The hash of every file under a folder, by its path. */
export function snapshot(dir: string): Record<string, string> {
  return Object.fromEntries(filesUnder(dir).map((name) => [name, hash("sha256", readFileSync(join(dir, name)))]));
}

export function remove(root: string, ...urls: string[]) {
  return write(root, () => urls.map((url) => ({ key: keyFor(url), kind: "removed" })));
}

/** Runs a command on a tree that it may not write, also as root. */
export async function runReadOnly(root: string, args: string[]) {
  const asUser = process.getuid?.() === 0 ? [needs("setpriv"), "--bounding-set=-dac_override"] : [];
  const [program, ...rest] = [...asUser, process.execPath, cliPath(), ...args, "--root", root];
  await runProgram("chmod", ["-R", "a-w", root]);
  return runProgram(program!, rest).finally(() => runProgram("chmod", ["-R", "u+w", root]));
}
