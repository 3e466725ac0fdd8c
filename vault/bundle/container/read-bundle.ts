import { createHash } from "node:crypto";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { VaultError } from "../../../core/error.ts";
import { type Pause, takeTurns } from "../../../core/take-turns.ts";
import { formatSize } from "../../../core/units.ts";
import type { BundleFiles } from "./find-bundles.ts";
import { MANIFEST, SIGNATURE, SUMS } from "./member-name.ts";
import { PartReader } from "./part-reader.ts";
import { MAX_SIGNATURE_BYTES, type Signer, signerOf } from "./signature.ts";
import type { Watch } from "./streaming.ts";
import { Sums } from "./sums.ts";
import type { TarHeader } from "./tar-header.ts";
import { TarReader } from "./tar-reader.ts";

/** A regular file with a safe, relative name that no other member has. Await one of its methods, or none to skip it. */
export interface Member {
  name: string;
  size: number;
  /** Passes the bytes on in chunks, each valid only during the call. Returns their SHA-256 in hex. */
  pipe(write: (chunk: Buffer) => void): Promise<string>;
  /** Writes the bytes to a file, unflushed. Gives their SHA-256 in hex. */
  saveTo(file: string): Promise<string>;
  /** All the bytes. Throws if they are more than `limit`. */
  read(limit: number): Promise<Buffer>;
}

export type MemberSink = (member: Member) => void | Promise<void>;

const MAX_MANIFEST_BYTES = 1024 * 1024;

/** Reads only `manifest.json`, without verifying it. If it is invalid, `readBundle` can say where the damage is. */
export function peekManifest(bundle: BundleFiles): Buffer {
  const input = new PartReader(bundle);
  try {
    const tar = new TarReader(bundle.name, input);
    const size = tar.next()?.size ?? 0;
    checkLimit(tar, { name: MANIFEST, size }, MAX_MANIFEST_BYTES);
    return input.exactly(size);
  } finally {
    input.close();
  }
}

/**
 * Passes each member except SHA256SUMS and its signature to `sink`, in order, `manifest.json` first. The members are
 * not verified until the promise resolves. It resolves with the signer, if there is one: pass that to `checkSigner`.
 *
 * If the sink throws a `VaultError`, the rest is still checked. Any damage is thrown instead, as the more likely cause.
 */
export async function readBundle(
  bundle: BundleFiles,
  sink: MemberSink = () => {},
  watch: Watch = {},
): Promise<{ signer: Signer | undefined }> {
  const reader = new BundleReader(bundle, watch);
  try {
    return { signer: await reader.run(sink) };
  } finally {
    reader.input.close();
  }
}

class BundleReader {
  readonly input: PartReader;
  readonly #tar: TarReader;
  readonly #pause: Pause;
  readonly #sums = new Sums();
  /** The offset of each member, so that an error can name the parts that contain it. */
  readonly #starts: number[] = [];
  /** The first error from the reader itself, as opposed to the sink. Reading stops there. */
  #fatal: unknown;

  constructor(bundle: BundleFiles, watch: Watch) {
    this.input = new PartReader(bundle, watch.onBytes);
    this.#tar = new TarReader(bundle.name, this.input);
    this.#pause = takeTurns(watch.signal);
  }

  async run(sink: MemberSink): Promise<Signer | undefined> {
    let sinkError: VaultError | undefined;
    let header = this.#tar.next();
    for (; header && header.name !== SUMS; header = this.#tar.next()) {
      if (header.name === SIGNATURE) throw this.#tar.refusal(SIGNATURE, `comes before ${SUMS}`);
      if (!this.#sums.claim(header.name)) throw this.#tar.refusal(header.name, "is there twice");
      const thrown = await this.#readMember(header, sinkError ? undefined : sink);
      sinkError ??= thrown;
    }
    if (!header) throw this.input.damaged(`it ends without ${SUMS}`, this.input.position - 1);
    const signer = this.#readSignature(await this.#checkSums(header));
    if (sinkError) throw sinkError;
    return signer;
  }

  /** Returns the sink's error for the member, if any. */
  async #readMember(header: TarHeader, sink: MemberSink | undefined): Promise<VaultError | undefined> {
    const { input } = this;
    this.#starts.push(input.position);
    const end = input.position + header.size;
    const hash = createHash("sha256");
    let sha256: string | undefined;
    const pipe = async (write: (chunk: Buffer) => void): Promise<string> => {
      while (input.position < end) {
        const chunk = input.some(end - input.position);
        hash.update(chunk);
        write(chunk);
        await this.#pause();
      }
      sha256 ??= hash.digest("hex");
      return sha256;
    };
    let sinkError: VaultError | undefined;
    try {
      await sink?.(this.#member(header, pipe));
    } catch (error) {
      if (!(error instanceof VaultError) || error.code === "interrupted" || error === this.#fatal) throw error;
      sinkError = error;
    }
    this.#sums.add(header.name, await pipe(() => {}));
    this.#tar.endMember(header);
    return sinkError;
  }

  #member({ name, size }: TarHeader, pipe: Member["pipe"]): Member {
    const saveTo = async (file: string): Promise<string> => {
      const fd = openSync(file, "w");
      return pipe((chunk) => writeFileSync(fd, chunk)).finally(() => closeSync(fd));
    };
    const read = async (limit: number): Promise<Buffer> => {
      try {
        checkLimit(this.#tar, { name, size }, limit);
      } catch (error) {
        this.#fatal = error;
        throw error;
      }
      const bytes = Buffer.allocUnsafe(size);
      let at = 0;
      await pipe((chunk) => {
        at += chunk.copy(bytes, at);
      });
      return bytes;
    };
    return { name, size, pipe, saveTo, read };
  }

  /** Checks that SHA256SUMS equals, byte for byte, the text computed from the members. Returns its own SHA-256. */
  async #checkSums(header: TarHeader): Promise<string> {
    const { input } = this;
    const start = input.position;
    const hash = createHash("sha256");
    let checked = 0;
    for (const batch of this.#sums.batches()) {
      const stated = input.exactly(Math.min(batch.length, start + header.size - input.position));
      const lines = batch.toString().split("\n").slice(0, -1);
      if (!stated.equals(batch)) {
        const statedLines = stated.toString().split("\n");
        const index = lines.findIndex((line, at) => line !== statedLines[at] || at === statedLines.length - 1);
        const what = `${lines[index]?.slice(66)} does not match its line in ${SUMS}`;
        throw input.damaged(what, this.#starts[checked + index] ?? start, this.#starts[checked + index + 1] ?? start);
      }
      checked += lines.length;
      hash.update(batch);
      await this.#pause();
    }
    if (header.size > this.#sums.size) throw input.damaged(`${SUMS} lists a member that is not there`, start);
    this.#tar.endMember(header);
    return hash.digest("hex");
  }

  #readSignature(sumsSha256: string): Signer | undefined {
    let signer: Signer | undefined;
    for (let header = this.#tar.next(); header; header = this.#tar.next()) {
      if (signer || header.name !== SIGNATURE) throw this.#tar.refusal(header.name, `is not listed in ${SUMS}`);
      checkLimit(this.#tar, header, MAX_SIGNATURE_BYTES);
      const start = this.input.position;
      signer = signerOf(this.input.exactly(header.size), sumsSha256);
      if (!signer) throw this.input.damaged(`the signature in ${SIGNATURE} does not match ${SUMS}`, start);
      this.#tar.endMember(header);
    }
    return signer;
  }
}

function checkLimit(tar: TarReader, { name, size }: Omit<TarHeader, "type">, limit: number): void {
  if (size > limit) throw tar.refusal(name, `is larger than its limit of ${formatSize(limit)}`);
}
