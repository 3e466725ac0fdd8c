import PQueue from "p-queue";
import { formatCount, formatSize } from "../core/units.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";

/**
 * Many registries give no sizes. At most this many such files download at once, so `expand.max_bytes` can be exceeded
 * by that many.
 */
const MAX_SIZE_UNKNOWN = 256;

/** `expand.max_files` and `expand.max_bytes`: what the resolvers may add to the tree in one sync. */
export class Budget {
  /** The message for the user, once a limit has refused a file. */
  exceeded: string | undefined;
  readonly #limits: Pick<PackageOptions, "maxFiles" | "maxBytes">;
  readonly #sizeUnknown = new PQueue({ concurrency: MAX_SIZE_UNKNOWN });
  #files = 0;
  #bytes = 0;

  constructor(limits: Pick<PackageOptions, "maxFiles" | "maxBytes">) {
    this.#limits = limits;
  }

  /** Runs `fetch`, unless a limit forbids it. If `size` is unknown, `measure` returns it after the fetch. */
  async spend<T>(size: number | undefined, fetch: () => Promise<T>, measure: () => number): Promise<T | undefined> {
    if (size !== undefined) return this.#take(size) ? fetch() : undefined;
    return this.#sizeUnknown.add(async () => {
      if (!this.#take(0)) return undefined;
      const result = await fetch();
      this.#bytes += measure();
      return result;
    });
  }

  #take(size: number): boolean {
    const { maxFiles, maxBytes } = this.#limits;
    if (this.#files < maxFiles && this.#bytes + size <= maxBytes) {
      this.#files++;
      this.#bytes += size;
      return true;
    }
    const limit =
      this.#files >= maxFiles ? `max_files (${formatCount(maxFiles, "file")})` : `max_bytes (${formatSize(maxBytes)})`;
    this.exceeded = `expand.${limit} is reached. Sync again to continue, or raise the limit.`;
    return false;
  }
}
