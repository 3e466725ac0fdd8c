import { spawnSync } from "node:child_process";
import { errorCode, explain } from "../../../core/error.ts";
import { MemoryPool } from "../../memory-pool.ts";
import { sendText } from "../../send-text.ts";
import type { ProxyContext } from "../handler.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { sendMirrorFile, sendRefList, sendRefListWithoutGit } from "./dumb.ts";
import { GitQueue } from "./git-queue.ts";
import { MAX_TOTAL_WANTS_BYTES, readWants } from "./read-wants.ts";
import { Refusal } from "./refusal.ts";
import { sendAdvertisement, sendUploadPackResult } from "./smart.ts";

/** Answers git's requests from mirrors, read-only. */
export class MirrorServer {
  readonly #context: ProxyContext;
  readonly #queue = new GitQueue();
  readonly #pool = new MemoryPool(MAX_TOTAL_WANTS_BYTES);
  #gitIsInstalled: boolean | undefined;

  constructor(context: ProxyContext) {
    this.#context = context;
    context.onClose(() => this.#queue.close());
  }

  /** `path` is the mirror's in the tree, and `file` is what `parseGitRequest` found. */
  async answer(request: ProxyRequest, path: string, file: string): Promise<true> {
    const { incoming, response } = request;
    try {
      await this.#route(request, path, file);
      this.#context.counts.hits++;
    } catch (error) {
      incoming.resume();
      if (error instanceof Refusal) sendText(response, error.status, `url-vault: ${error.message}\n`, error.headers);
      // The client has been told why. That is most often a commit which the mirror lacks.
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
      throw new Refusal(403, "this is a read-only mirror. Push from a machine that reaches the origin.");
    }
    if (file === "git-upload-pack") {
      if (request.method !== "POST") throw new Refusal(405, `${file} takes only POST.`, { Allow: "POST" });
      if (!this.#hasGit()) throw new Refusal(403, "the proxy has no git, so it speaks only the dumb protocol.");
      return this.#uploadPack(request, mirror);
    }
    if (!isRead(request)) throw new Refusal(405, "this is a read-only mirror.", { Allow: "GET, HEAD" });
    if (file !== "info/refs") return sendMirrorFile(request, tree, path, file);
    // A client that asks for a service and gets the plain list goes on with the dumb protocol.
    if (!this.#hasGit()) return sendRefListWithoutGit(request, mirror);
    return this.#queue.run(request, mirror, (turn) => (service ? sendAdvertisement : sendRefList)(request, turn));
  }

  async #uploadPack(request: ProxyRequest, mirror: string): Promise<void> {
    const share = this.#pool.share();
    try {
      // Before its turn, or a few slow senders would take all the turns.
      const wants = await readWants(request.incoming, share);
      await this.#queue.run(request, mirror, (turn) => sendUploadPackResult(request, turn, wants));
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
