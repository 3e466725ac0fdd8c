import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { MIB } from "../downloads.ts";
import { fillTree } from "../fill-tree.ts";
import { measure, type Sample, URL_VAULT } from "../measure.ts";
import type { Comparison, Scenario } from "../scenario.ts";

const FILES = 32;
const FILE_BYTES = 64 * MIB;

// The baseline runs `sync`, since url-vault reports success only after it has flushed its files.
const COMMON = { baselineName: "tar and sha256sum", rounds: 3, maxRatio: 1.5, goal: 1 };

export const pack: Scenario = { ...COMMON, title: "pack 2 GiB in 32 files", prepare: packing };

export const unpack: Scenario = { ...COMMON, title: "unpack 2 GiB in 32 files", prepare: unpacking };

async function packing(dir: string): Promise<Comparison> {
  await fillTree(dir, FILES, FILE_BYTES);
  const timed = async (command: string[], check: string[]): Promise<Sample> => {
    const sample = await measure(dir, command);
    await measure(dir, check);
    rmSync(join(dir, "bundle.tar"));
    return sample;
  };
  return {
    ours: () =>
      timed(
        [...URL_VAULT, "pack", "--root", "tree", "--to", "bundle.tar"],
        [...URL_VAULT, "unpack", "--root", "offline", "--dry-run", "bundle.tar"],
      ),
    baseline: () =>
      timed(
        ["sh", "-ec", "cd tree; sha256sum --check --quiet ../sums; tar -cf ../bundle.tar https; sync"],
        ["tar", "-C", "tree", "--compare", "-f", "bundle.tar"],
      ),
    close: async () => {},
  };
}

async function unpacking(dir: string): Promise<Comparison> {
  await fillTree(dir, FILES, FILE_BYTES);
  await measure(dir, [...URL_VAULT, "pack", "--root", "tree", "--to", "bundle.tar"]);
  execFileSync("tar", ["-C", "tree", "-cf", "plain.tar", "https"], { cwd: dir });
  const timed = async (command: string[]): Promise<Sample> => {
    const sample = await measure(dir, command);
    execFileSync("diff", ["--recursive", "--brief", "tree/https", "offline/https"], { cwd: dir });
    rmSync(join(dir, "offline"), { recursive: true });
    return sample;
  };
  return {
    ours: () => timed([...URL_VAULT, "unpack", "--root", "offline", "bundle.tar"]),
    baseline: () =>
      timed(["sh", "-ec", "mkdir offline; cd offline; tar -xf ../plain.tar; sha256sum --check --quiet ../sums; sync"]),
    close: async () => {},
  };
}
