import PQueue from "p-queue";
import { temporaryFolder } from "../../../core/temporary.ts";
import { objectFormatOf, readHead, readRefs } from "../../../git/refs.ts";
import { ScratchRepo } from "../../../git/scratch-repo.ts";
import { shareObjects } from "../../../git/share-objects.ts";
import type { ProxyRequest } from "../request.ts";
import { busy } from "./refusal.ts";

/** A request's turn at running git. */
export interface Turn {
  repo: ScratchRepo;
  /** Aborts when the client leaves or stalls, or the proxy stops. */
  signal: AbortSignal;
  /** Says that bytes have moved, so the client has not stalled. */
  progress(): void;
}

/** Packing a large repository takes a core and hundreds of megabytes. */
const MAX_RUNNING = 8;
const MAX_WAITING = 1000;
/** Git sends a keep-alive every five seconds, so this much silence is the client's. */
const STALL_MS = 120_000;
/** The same while others wait, if the silence is because the client does not read. */
const CROWDED_STALL_MS = 20_000;
const CHECK_MS = 5000;

/** Gives requests their turns, each with a scratch repository for the mirror as it then is. */
export class GitQueue {
  readonly #queue = new PQueue({ concurrency: MAX_RUNNING });
  readonly #controllers = new Set<AbortController>();

  /** `mirror` is an absolute path. */
  async run({ incoming, response }: ProxyRequest, mirror: string, work: (turn: Turn) => Promise<void>): Promise<void> {
    if (this.#queue.size >= MAX_WAITING) throw busy("too many git requests are waiting");
    const { socket } = incoming;
    if (socket.destroyed) return;
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    // The queue would free a running turn as soon as its signal aborts, while its git still lives.
    const waiting = new AbortController();
    const leave = (): void => waiting.abort();
    controller.signal.addEventListener("abort", leave);
    const isInTheWay = (): boolean => this.#queue.size > 0 && response.writableNeedDrain;
    const start = (): Promise<void> => {
      controller.signal.removeEventListener("abort", leave);
      return takeTurn(mirror, controller, isInTheWay, work);
    };
    this.#controllers.add(controller);
    // The socket's event, since a pipelined answer that never gets its turn is not told that the client has gone.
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
}

async function takeTurn(
  mirror: string,
  controller: AbortController,
  isInTheWay: () => boolean,
  work: (turn: Turn) => Promise<void>,
) {
  const { signal } = controller;
  signal.throwIfAborted();
  const repo = new ScratchRepo(temporaryFolder("git"), signal);
  let silentMs = 0;
  const stall = setInterval(() => {
    silentMs += CHECK_MS;
    if (silentMs > (isInTheWay() ? CROWDED_STALL_MS : STALL_MS)) controller.abort();
  }, CHECK_MS);
  const progress = (): void => {
    silentMs = 0;
  };
  try {
    // In the reverse of a sync's order, so that HEAD finds its branch and each ref its objects.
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
