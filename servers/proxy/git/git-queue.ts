import PQueue from "p-queue";
import { temporaryFolder } from "../../../core/temporary.ts";
import { objectFormatOf, readHead, readRefs } from "../../../git/refs.ts";
import { ScratchRepo } from "../../../git/scratch-repo.ts";
import { shareObjects } from "../../../git/share-objects.ts";
import type { ProxyRequest } from "../request.ts";
import { busyError } from "./git-request-error.ts";

/** What a request gets when it is allowed to run git. */
export interface GitSlot {
  repo: ScratchRepo;
  /** Aborts when the client leaves or stalls, or the proxy stops. */
  signal: AbortSignal;
  /** Reports that bytes were sent, which resets the stall timer. */
  progress(): void;
}

/** Packing a large repository takes a core and hundreds of megabytes. */
const MAX_RUNNING = 8;
/** So many more may run while they wait for a slow client. They still use memory, but hardly any CPU time. */
const MAX_SLOW = 16;
const SLOW_CHECK_MS = 1000;
const MAX_WAITING = 1000;
/** Git sends a keep-alive every five seconds, so a silence this long means that the client has stalled. */
const STALL_MS = 120_000;
/** The shorter timeout for a client that is not reading while other requests are waiting. */
const CROWDED_STALL_MS = 20_000;
const CHECK_MS = 5000;

/** Limits how many requests run git at once. Each gets a scratch repository with the mirror's current state. */
export class GitQueue {
  readonly #queue = new PQueue({ concurrency: MAX_RUNNING });
  readonly #controllers = new Set<AbortController>();
  readonly #slow = new Set<AbortController>();

  /** `mirror` is an absolute path. */
  async run(
    { incoming, response }: ProxyRequest,
    mirror: string,
    work: (slot: GitSlot) => Promise<void>,
  ): Promise<void> {
    if (this.#queue.size >= MAX_WAITING) throw busyError("too many git requests are waiting");
    const { socket } = incoming;
    if (socket.destroyed) return;
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    // A separate signal, because the queue would free a running slot on abort, while its git process is still alive.
    const waiting = new AbortController();
    const leave = (): void => waiting.abort();
    controller.signal.addEventListener("abort", leave);
    const isBlockingOthers = (): boolean => this.#queue.size > 0 && response.writableNeedDrain;
    const start = (): Promise<void> => {
      controller.signal.removeEventListener("abort", leave);
      const watch = setInterval(() => response.writableNeedDrain && this.#setSlow(controller, true), SLOW_CHECK_MS);
      return runInSlot(mirror, controller, isBlockingOthers, work).finally(() => {
        clearInterval(watch);
        this.#setSlow(controller, false);
      });
    };
    this.#controllers.add(controller);
    // Listen on the socket, because a pipelined response that is still queued gets no event when the client
    // disconnects.
    socket.setMaxListeners(0).once("close", abort);
    try {
      await this.#queue.add(start, { signal: waiting.signal });
    } catch (error) {
      if (!controller.signal.aborted && !socket.destroyed) throw error;
      response.destroy();
    } finally {
      socket.off("close", abort);
      this.#controllers.delete(controller);
    }
  }

  /** Resolves once every git has ended and every scratch repository is gone. */
  close(): Promise<void> {
    for (const controller of this.#controllers) controller.abort();
    return this.#queue.onIdle();
  }

  #setSlow(request: AbortController, isSlow: boolean): void {
    if (isSlow) this.#slow.add(request);
    else this.#slow.delete(request);
    this.#queue.concurrency = MAX_RUNNING + Math.min(this.#slow.size, MAX_SLOW);
  }
}

async function runInSlot(
  mirror: string,
  controller: AbortController,
  isBlockingOthers: () => boolean,
  work: (slot: GitSlot) => Promise<void>,
) {
  const { signal } = controller;
  signal.throwIfAborted();
  const repo = new ScratchRepo(temporaryFolder("git"), signal);
  let silentMs = 0;
  const stall = setInterval(() => {
    silentMs += CHECK_MS;
    if (silentMs > (isBlockingOthers() ? CROWDED_STALL_MS : STALL_MS)) controller.abort();
  }, CHECK_MS);
  const progress = (): void => {
    silentMs = 0;
  };
  try {
    // Read in the opposite order to a sync's writes, so that HEAD's branch and each ref's objects are sure to exist.
    repo.setHead(readHead(mirror));
    const refs = readRefs(mirror);
    repo.setFormat(objectFormatOf(refs) ?? "sha1");
    repo.setRefs(refs);
    shareObjects(mirror, repo);
    await work({ repo, signal, progress });
  } finally {
    clearInterval(stall);
    repo.remove();
  }
}
