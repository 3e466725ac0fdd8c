import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import PQueue from "p-queue";
import { lendObjects } from "../../../vault/git/lend-objects.ts";
import { objectFormatOf, readHead, readRefs } from "../../../vault/git/refs.ts";
import { StandIn } from "../../../vault/git/stand-in.ts";
import type { ProxyRequest } from "../handler.ts";
import { Refusal } from "./refusal.ts";

/** A request's turn at running git. */
export interface Turn {
  standIn: StandIn;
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

/** Gives requests their turns, each with a stand-in of the mirror as it then is. */
export class GitQueue {
  readonly #queue = new PQueue({ concurrency: MAX_RUNNING });
  readonly #controllers = new Set<AbortController>();

  /** `mirror` is an absolute path. */
  async run({ incoming, response }: ProxyRequest, mirror: string, work: (turn: Turn) => Promise<void>): Promise<void> {
    if (this.#queue.size >= MAX_WAITING) {
      throw new Refusal(503, "too many git requests are waiting. Try again shortly.", { "Retry-After": "10" });
    }
    const { socket } = incoming;
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    this.#controllers.add(controller);
    // The socket's event, since a pipelined answer that never gets its turn is not told that the client has gone.
    socket.setMaxListeners(0).once("close", abort);
    try {
      await this.#queue.add(() => takeTurn(mirror, controller, work));
    } catch (error) {
      if (!controller.signal.aborted && !socket.destroyed) throw error;
      response.destroy();
    } finally {
      socket.off("close", abort);
      this.#controllers.delete(controller);
    }
  }

  /** Resolves once every git has ended and every stand-in is gone. */
  close(): Promise<void> {
    for (const controller of this.#controllers) controller.abort();
    return this.#queue.onIdle();
  }
}

async function takeTurn(mirror: string, controller: AbortController, work: (turn: Turn) => Promise<void>) {
  const { signal } = controller;
  signal.throwIfAborted();
  const standIn = new StandIn(mkdtempSync(join(resolve(tmpdir()), "url-vault-git-")), signal);
  const stall = setTimeout(() => controller.abort(), STALL_MS);
  try {
    // In the reverse of a sync's order, so that HEAD finds its branch and each ref its objects.
    standIn.setHead(readHead(mirror));
    const refs = readRefs(mirror);
    standIn.setFormat(objectFormatOf(refs) ?? "sha1");
    standIn.setRefs(refs);
    lendObjects(mirror, standIn);
    await work({ standIn, signal, progress: () => void stall.refresh() });
  } finally {
    clearTimeout(stall);
    standIn.remove();
  }
}
