import { randomUUID } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const PRELOAD = join(import.meta.dirname, "preload.cjs");

interface Faults {
  /** The disk fills at the first write to a path that fits, and stays full. */
  fullAt?: RegExp;
  /** So many of those writes succeed first, in each thread. */
  skip?: number;
  /** Deleting a file whose path fits makes room again. */
  freedBy?: RegExp;
  foldsCase?: boolean;
}

/** Simulates a disk at `dir`, whose parent must be a scratch folder. */
export function faultyDisk(dir: string, faults: Faults) {
  const stateFile = `${dir}.${randomUUID()}`;
  const options = { ...faults, dir, stateFile, fullAt: faults.fullAt?.source, freedBy: faults.freedBy?.source };
  return {
    /** For the built command. */
    env: { NODE_OPTIONS: `--require ${JSON.stringify(PRELOAD)}`, FAULTY_DISK: JSON.stringify(options) },
    /** For this process. */
    async during<T>(work: () => Promise<T>): Promise<T> {
      const end = createRequire(import.meta.url)(PRELOAD).mockDisk(options);
      return work().finally(end);
    },
    hasFilled: () => existsSync(stateFile),
    fill: () => writeFileSync(stateFile, "full"),
    free: () => writeFileSync(stateFile, "freed"),
  };
}
