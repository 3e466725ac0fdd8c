import { availableParallelism } from "node:os";
import PQueue from "p-queue";
import { Piscina } from "piscina";
import type { BodyRecord, MirrorRecord } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import { checkMirror, mirrorStamp } from "../../vault/verify/check-mirror.ts";
import type { Finding } from "../../vault/verify/finding.ts";
import type { Faulty, HashTask } from "./worker.ts";

/** What a check found wrong, and the state of the tree that it went by. */
export interface Suspect {
  /** Absent for a mirror that has none. */
  record?: BodyRecord | MirrorRecord;
  mirror?: { path: string; stamp: string };
  findings: Finding[];
}

/** Spreads checks over the cores: hashing on threads, and mirrors on git's processes. */
export class Checker {
  readonly #tree: Tree;
  readonly #signal: AbortSignal;
  readonly #threads: Piscina<HashTask, Faulty[]>;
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
      const faults = await checkMirror(this.#tree.absolute(path), record !== undefined, this.#signal);
      this.mirrorsChecked++;
      const findings = faults.map((fault): Finding => ({ ...fault, kind: "mirror", path, url: record?.url }));
      return findings.length > 0 ? [{ record, mirror: { path, stamp }, findings }] : [];
    });
  }

  /** Empty for a mirror that may not be read, which its check reports. */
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
