import { hash } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { Scope } from "../../archive/expression/scope.ts";
import { limitsOf } from "../../archive/organize/limits.ts";
import { Organizer } from "../../archive/organize/organizer.ts";
import { OutputFolder } from "../../archive/organize/output-folder.ts";
import { makeStaging, removeStaging } from "../../archive/organize/staging.ts";
import { compileOutput, type Output } from "../../archive/output/compile-output.ts";
import { safePath } from "../../archive/output/safe-path.ts";
import { VaultError } from "../../core/error.ts";
import { flush } from "../../core/flush.ts";
import { makeFolder } from "../../core/make-folder.ts";
import { printable } from "../../core/printable.ts";

export interface DumpOptions {
  to: string;
  /** An alias or a format, as for `organize`. */
  output: string;
  compress: boolean;
  defaultBucket: string;
  ignoreBuckets: boolean;
}

const LIMITS = limitsOf({ defer: 0, batch: 1 });
const FOLDER = { cache: LIMITS.cache, dryRun: false };

/** The folder of `--archive-to`. It caches nothing about the disk, so `organize --move` may empty it at any time. */
export class DumpStore {
  /** An absolute path without symbolic links. */
  readonly root: string;
  readonly #options: DumpOptions;
  readonly #output: Output;
  #last: Promise<unknown> = Promise.resolve();

  /** Creates the folder, and removes any half-written files that a killed server left. */
  constructor(options: DumpOptions) {
    const { defaultBucket } = options;
    if (!defaultBucket || bucketName(defaultBucket) !== defaultBucket) {
      throw new VaultError("usage", `"${printable(defaultBucket)}" is not a valid bucket name`, {
        hint: "Use up to 60 letters, digits, spaces, - and _.",
      });
    }
    this.#options = options;
    this.#output = compileOutput(options.output);
    this.root = new OutputFolder(options.to, FOLDER).root;
    removeStaging(makeStaging(this.root));
  }

  /** Resolves once the dump and its name would survive a power cut. A dump that is sent twice is stored once. */
  store(bytes: Buffer, scope: Scope, bucket: string): Promise<{ path: string; isNew: boolean }> {
    const { ignoreBuckets, defaultBucket } = this.#options;
    const folder = join(this.root, safePath((!ignoreBuckets && bucketName(bucket)) || defaultBucket));
    // One at a time, or two dumps could choose one name.
    const stored = this.#last.then(() => this.#write(bytes, scope, new OutputFolder(folder, FOLDER)));
    this.#last = stored.catch(() => {});
    return stored;
  }

  async idle(): Promise<void> {
    await this.#last;
  }

  async #write(bytes: Buffer, scope: Scope, folder: OutputFolder): Promise<{ path: string; isNew: boolean }> {
    const { request, response, finishTime } = scope.capture;
    const name = this.#output.name(scope);
    const top = dirname(makeFolder(this.root) ?? this.root);
    const staging = makeStaging(this.root);
    const result = { path: "", isNew: false };
    const organizer = new Organizer(
      folder,
      { action: "copy", output: this.#output, replace: "never", dryRun: false, limits: LIMITS, staging },
      {
        onDone: ({ path }) => Object.assign(result, { path, isNew: true }),
        onFound: (_, path) => Object.assign(result, { path }),
        onError(error) {
          throw error;
        },
      },
    );
    try {
      const file = join(staging, "dump");
      await writeFile(file, this.#options.compress ? await promisify(gzip)(bytes) : bytes);
      const known = { name, url: request.url, time: response?.time ?? finishTime, digest: hash("sha256", bytes) };
      await organizer.add({ ...known, kind: "made", file, inputPath: "the dump" });
      await organizer.queue.drain();
    } finally {
      removeStaging(staging);
    }
    // The organizer flushes a copy's content, but not its name.
    await flush(this.root, pathsUpTo(result.path, top));
    return result;
  }
}

/** Makes a folder name from a client's text. 60 characters fit in a file name in any alphabet. */
function bucketName(text: string): string {
  return (text.match(/[\p{L}\p{N}_ -]/gu) ?? []).slice(0, 60).join("");
}

function pathsUpTo(path: string, top: string): string[] {
  return path === top || path === dirname(path) ? [path] : [path, ...pathsUpTo(dirname(path), top)];
}
