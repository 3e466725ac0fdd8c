import { availableParallelism } from "node:os";
import PQueue from "p-queue";
import { Piscina } from "piscina";
import type { BodyRecord, MirrorRecord } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import { checkMirror, mirrorStamp } from "../../vault/verify/check-mirror.ts";
import type { Finding } from "../../vault/verify/finding.ts";
import type { FailedRecord, HashTask } from "./worker.ts";

/** The problems that a check found, and the record or mirror state that it checked. */
export interface Suspect {
  /** Absent for a mirror that has no record. */
  record?: BodyRecord | MirrorRecord;
  mirror?: { path: string; stamp: string };
  findings: Finding[];
}

/** Spreads checks over the cores: hashing on threads, and mirrors on git's processes. */
export class Checker {
  readonly #tree: Tree;
  readonly #signal: AbortSignal;
  readonly #threads: Piscina<HashTask, FailedRecord[]>;
  readonly #hashed = new BigInt64Array(new SharedArrayBuffer(8));
  readonly #mirrors = new PQueue({ concurrency: availableParallelism() });
  readonly #closing = new AbortController();
  mirrorsChecked = 0;

  static async start(tree: Tree, signal: AbortSignal): Promise<Checker> {
    return new Checker(tree, signal, (await import("./worker.ts")).WORKER_FILE);
  }

  private constructor(tree: Tree, signal: AbortSignal, filename: string) {
    this.#tree = tree;
    this.#signal = AbortSignal.any([signal, this.#closing.signal]);
    // The sync's pool is made for jobs that wait on the network, and would pile these onto one thread.
    const maxThreads = availableParallelism();
    this.#threads = new Piscina({ filename, minThreads: 0, maxThreads, idleTimeout: 60_000, recordTiming: false });
    this.#signal.addEventListener("abort", () => void this.#threads.destroy());
  }

  get bytesHashed(): number {
    return Number(Atomics.load(this.#hashed, 0));
  }

  async hash(work: HashTask["work"]): Promise<Suspect[]> {
    this.#signal.throwIfAborted();
    return this.#threads.run({ root: this.#tree.root, hashed: this.#hashed, work });
  }

  checkMirror(path: string, record?: MirrorRecord): Promise<Suspect[]> {
    return this.#mirrors.add(async () => {
      this.#signal.throwIfAborted();
      const stamp = this.stampOf(path);
      const problems = await checkMirror(this.#tree.absolute(path), record !== undefined, this.#signal);
      this.mirrorsChecked++;
      const findings = problems.map((problem): Finding => ({ ...problem, kind: "mirror", path, url: record?.url }));
      return findings.length > 0 ? [{ record, mirror: { path, stamp }, findings }] : [];
    });
  }

  /** Empty for an unreadable mirror. `checkMirror` reports that problem. */
  stampOf(path: string): string {
    try {
      return mirrorStamp(this.#tree.absolute(path));
    } catch {
      return "";
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#mirrors.onIdle();
  }
}
