import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { MIB } from "../downloads.ts";
import { fillTree } from "../fill-tree.ts";
import { measure, type Sample, URL_VAULT } from "../measure.ts";
<<<<<<< Updated upstream
import type { Contest, Scenario } from "../scenario.ts";
=======
import type { Comparison, Scenario } from "../scenario.ts";
>>>>>>> Stashed changes

const FILES = 32;
const FILE_BYTES = 64 * MIB;

<<<<<<< Updated upstream
// The peer syncs, since url-vault reports success only for what is on disk for good.
const COMMON = { peerName: "tar and sha256sum", rounds: 3, maxRatio: 1.5, goal: 1 };
=======
// The baseline runs `sync`, since url-vault reports success only after it has flushed its files.
const COMMON = { baselineName: "tar and sha256sum", rounds: 3, maxRatio: 1.5, goal: 1 };
>>>>>>> Stashed changes

export const pack: Scenario = { ...COMMON, title: "pack 2 GiB in 32 files", prepare: packing };

export const unpack: Scenario = { ...COMMON, title: "unpack 2 GiB in 32 files", prepare: unpacking };

<<<<<<< Updated upstream
async function packing(dir: string): Promise<Contest> {
=======
async function packing(dir: string): Promise<Comparison> {
>>>>>>> Stashed changes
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
<<<<<<< Updated upstream
        [...URL_VAULT, "pack", "--root", "vault", "--to", "bundle.tar"],
        [...URL_VAULT, "unpack", "--root", "far", "--dry-run", "bundle.tar"],
      ),
    peer: () =>
      timed(
        ["sh", "-ec", "cd vault; sha256sum --check --quiet ../sums; tar -cf ../bundle.tar https; sync"],
        ["tar", "-C", "vault", "--compare", "-f", "bundle.tar"],
=======
        [...URL_VAULT, "pack", "--root", "tree", "--to", "bundle.tar"],
        [...URL_VAULT, "unpack", "--root", "offline", "--dry-run", "bundle.tar"],
      ),
    baseline: () =>
      timed(
        ["sh", "-ec", "cd tree; sha256sum --check --quiet ../sums; tar -cf ../bundle.tar https; sync"],
        ["tar", "-C", "tree", "--compare", "-f", "bundle.tar"],
>>>>>>> Stashed changes
      ),
    close: async () => {},
  };
}

<<<<<<< Updated upstream
async function unpacking(dir: string): Promise<Contest> {
  await fillTree(dir, FILES, FILE_BYTES);
  await measure(dir, [...URL_VAULT, "pack", "--root", "vault", "--to", "bundle.tar"]);
  execFileSync("tar", ["-C", "vault", "-cf", "plain.tar", "https"], { cwd: dir });
  const timed = async (command: string[]): Promise<Sample> => {
    const sample = await measure(dir, command);
    execFileSync("diff", ["--recursive", "--brief", "vault/https", "far/https"], { cwd: dir });
    rmSync(join(dir, "far"), { recursive: true });
    return sample;
  };
  return {
    ours: () => timed([...URL_VAULT, "unpack", "--root", "far", "bundle.tar"]),
    peer: () =>
      timed(["sh", "-ec", "mkdir far; cd far; tar -xf ../plain.tar; sha256sum --check --quiet ../sums; sync"]),
=======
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
>>>>>>> Stashed changes
    close: async () => {},
  };
}
