import { spawnSync } from "node:child_process";
import { errorCode, explain } from "../../../core/error.ts";
import { MemoryPool } from "../../memory-pool.ts";
import { sendText } from "../../send-text.ts";
import type { ProxyContext } from "../handler.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { sendMirrorFile, sendRefList, sendRefListWithoutGit } from "./dumb.ts";
import { GitQueue } from "./git-queue.ts";
import { GitRequestError } from "./git-request-error.ts";
import { MAX_TOTAL_WANTS_BYTES, readWants } from "./read-wants.ts";
import { sendAdvertisement, sendUploadPackResult } from "./smart.ts";

/** Serves git mirrors, read-only. */
export class MirrorServer {
  readonly #context: ProxyContext;
  readonly #packQueue = new GitQueue();
  /** Lists of refs are short, so they do not wait behind clones. */
  readonly #refsQueue = new GitQueue();
  readonly #pool = new MemoryPool(MAX_TOTAL_WANTS_BYTES);
  #gitIsInstalled: boolean | undefined;

  constructor(context: ProxyContext) {
    this.#context = context;
    for (const queue of [this.#packQueue, this.#refsQueue]) context.onClose(() => queue.close());
  }

  /** `path` is the mirror's path in the tree, and `file` comes from `parseGitRequest`. */
  async handle(request: ProxyRequest, path: string, file: string): Promise<true> {
    const { incoming, response } = request;
    try {
      await this.#route(request, path, file);
      this.#context.counts.hits++;
    } catch (error) {
      incoming.resume();
      if (error instanceof GitRequestError)
        sendText(response, error.status, `url-vault: ${error.message}\n`, error.headers);
      // Git has already sent the reason to the client. Usually it is a commit that the mirror does not have.
      else if (response.writableEnded) this.#context.options.warn(`${path}: ${explain(error)}`);
      else throw error;
    }
    return true;
  }

  async #route(request: ProxyRequest, path: string, file: string): Promise<unknown> {
    const { tree } = this.#context;
    const mirror = tree.absolute(path);
    const service = request.url.searchParams.get("service");
    if (file === "git-receive-pack" || service === "git-receive-pack") {
      throw new GitRequestError(403, "this is a read-only mirror. Push from a machine that reaches the origin.");
    }
    if (file === "git-upload-pack") {
      if (request.method !== "POST") throw new GitRequestError(405, `${file} accepts only POST.`, { Allow: "POST" });
      if (!this.#hasGit())
        throw new GitRequestError(403, "git is not installed on the proxy, so it supports only the dumb protocol.");
      return this.#uploadPack(request, mirror);
    }
    if (!isRead(request)) throw new GitRequestError(405, "this is a read-only mirror.", { Allow: "GET, HEAD" });
    if (file !== "info/refs") return sendMirrorFile(request, tree, path, file);
    // A client that asks for a service and gets the plain list goes on with the dumb protocol.
    if (!this.#hasGit()) return sendRefListWithoutGit(request, mirror);
    return this.#refsQueue.run(request, mirror, (slot) => (service ? sendAdvertisement : sendRefList)(request, slot));
  }

  async #uploadPack(request: ProxyRequest, mirror: string): Promise<void> {
    const share = this.#pool.share();
    try {
      // Read the body before queueing, or a few slow senders would occupy all the slots.
      const wants = await readWants(request.incoming, share);
      const queue = wants.listsRefs ? this.#refsQueue : this.#packQueue;
      await queue.run(request, mirror, (slot) => sendUploadPackResult(request, slot, wants));
    } finally {
      share.release();
    }
  }

  #hasGit(): boolean {
    if (this.#gitIsInstalled !== undefined) return this.#gitIsInstalled;
    const { error, status } = spawnSync("git", ["--version"], { stdio: "ignore" });
    if (error && errorCode(error) !== "ENOENT" && errorCode(error) !== "EACCES") throw error;
    // macOS has a `git` that only offers to install one, and fails.
    this.#gitIsInstalled = status === 0;
    if (!this.#gitIsInstalled) {
      this.#context.options.warn(
        "git was not found, so mirrors are served by the dumb protocol, without shallow or blobless clones. " +
          "Install git, and start the proxy again.",
      );
    }
    return this.#gitIsInstalled;
  }
}
