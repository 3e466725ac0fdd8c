import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { appendFileSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Server } from "./load.ts";
import { measure, type Sample, URL_VAULT } from "./measure.ts";
import { startNginx } from "./nginx.ts";
import type { Comparison } from "./scenario.ts";

export const KIB = 1024;
export const MIB = 1024 * KIB;

const PARALLEL = 16;
export const FILES_PER_FOLDER = 200;

/**
 * url-vault and curl each download `count` files of `size` random bytes from nginx, or from the server that `start`
 * starts. With `stored`, the tree already has them. curl is followed by `sync`, since url-vault also flushes its files.
 */
export async function downloads(
  dir: string,
  count: number,
  size: number,
  { stored = false, start = startNginx } = {},
): Promise<Comparison & { nginx: Server }> {
  const names = Array.from({ length: count }, (_, index) => `${Math.floor(index / FILES_PER_FOLDER)}/${index}.bin`);
  for (const name of names) writeRandom(join(dir, "www", name), size);
  const nginx = await start(dir);

  const lines = (line: (name: string) => string): string => names.map((name) => `${line(name)}\n`).join("");
  const limits = `max_parallel: ${PARALLEL}\nmax_per_host: ${PARALLEL}\n`;
  writeFileSync(join(dir, "config.yaml"), `destination_dir: tree\nprefetch_files: [list.yaml]\n${limits}`);
  writeFileSync(join(dir, "list.yaml"), `kind: url\nentries:\n${lines((name) => `  - url: ${nginx.url}/${name}`)}`);
  const curlList = lines((name) => `url = ${nginx.url}/${name}\noutput = curl/${name}`);
  writeFileSync(join(dir, "curl.conf"), curlList);

  function side(output: string, bodies: string, command: string[]): () => Promise<Sample> {
    const stats = () => names.map((name) => statSync(join(dir, output, bodies, name)));
    const writeTimes = (): number[] => stats().map(({ mtimeMs }) => mtimeMs);
    return async () => {
      if (!stored) rmSync(join(dir, output), { recursive: true, force: true });
      const before = stored && writeTimes();
      const sample = await measure(dir, command);
      assert(
        stats().every((file) => file.size === size),
        `${output}: a file has the wrong size`,
      );
      if (before) assert.deepEqual(writeTimes(), before, `${output}: an unchanged file was written again`);
      return sample;
    };
  }

  const sync = [...URL_VAULT, "--config", "config.yaml", "--once"];
  const curl = `curl --no-progress-meter --fail --create-dirs -Z --parallel-max ${PARALLEL} --parallel-immediate -K curl.conf`;
  if (stored) await measure(dir, sync);
  return {
    ours: side("tree", `http/127.0.0.1+${new URL(nginx.url).port}`, sync),
    baseline: side("curl", ".", ["sh", "-c", `${curl} && sync`]),
    close: nginx.close,
    nginx,
  };
}

function writeRandom(path: string, size: number): void {
  mkdirSync(dirname(path), { recursive: true });
  for (let left = size; left > 0; left -= 16 * MIB) appendFileSync(path, randomBytes(Math.min(left, 16 * MIB)));
}
