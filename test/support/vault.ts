// A tree, and the built command that fills it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { keyOf } from "../../vault/layout.ts";
import { Tree } from "../../vault/tree.ts";
import type { RunOptions } from "./cli.ts";
import { runCli } from "./cli.ts";
import { tempDir, writeFiles } from "./temp.ts";

/** `base` is the part of the config that every run shares. */
export function testVault(base: object = {}) {
  const dir = tempDir();
  const root = join(dir, "vault");
  const args = ["--config", join(dir, "config.yaml"), "--once", "--json"];

  function configure(config: object = {}) {
    const whole = { destination_dir: root, request_files: ["requests"], retries: 0, ...base, ...config };
    writeFiles(dir, { "config.yaml": JSON.stringify(whole) });
  }

  async function sync(config: object = {}, env: RunOptions["env"] = {}) {
    configure(config);
    const run = await runCli(args, { env });
    const output = run.stdout + run.stderr;
    const results = run.stdout
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
    /** `status` or `status: detail`, of the last result for a URL. */
    const said = (url: string): string => {
      const result = results.findLast((line) => line.url === url);
      if (!result) throw new Error(`No result for ${url}:\n${output}`);
      return [result.status, result.detail].filter(Boolean).join(": ");
    };
    return { exit: run.status, output, results, said };
  }

  function miss(...entries: (string | object)[]) {
    const requests = entries.map((entry) => (typeof entry === "string" ? { url: entry } : entry));
    writeFiles(dir, { "requests/misses.yaml": JSON.stringify({ kind: "url", requests }) });
  }

  function withTree<T>(use: (tree: Tree) => T): T {
    const tree = new Tree(root);
    try {
      return use(tree);
    } finally {
      tree.close();
    }
  }

  const record = (url: string): any => withTree((tree) => tree.record(keyOf("url", new URL(url))));
  /** The file of a URL's body, or of its `index`th representation. */
  const file = (url: string, index = 0) =>
    withTree((tree) => tree.absolute(tree.bodyFile(record(url).bodies[index].path)!.path));
  const bytes = (url: string, index = 0) => readFileSync(file(url, index));
  const text = (url: string, index = 0) => bytes(url, index).toString();

  return { dir, root, args, configure, sync, miss, record, file, bytes, text };
}

export function redirect(location: string, status = 302) {
  return { status, headers: { location } };
}

export function page(body: string) {
  return { body, headers: { "content-type": "text/html; charset=utf-8" } };
}
