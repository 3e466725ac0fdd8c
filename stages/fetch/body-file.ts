import { createHash, type Hash } from "node:crypto";
import { closeSync, openSync, rmSync, writeFileSync } from "node:fs";
import { atFile, VaultError, writingTo } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import { hashFile } from "../../vault/hash-file.ts";
import { checkFreeDisk } from "../check-free-disk.ts";
import type { StageContext } from "../stage.ts";
import { WriteBehind } from "./write-behind.ts";

/** How many bytes may be written between two checks of the free space. */
const DISK_CHECK_BYTES = 16 * 1024 * 1024;

/** Small bodies share one check, up to this total size. */
const UNCHECKED_BYTES = 1024 * 1024;
const BLOCK_BYTES = 4096;

/** Beyond this, a body is worth writing on another thread. */
const LARGE_BYTES = 8 * 1024 * 1024;

let unchecked = UNCHECKED_BYTES;

/** A body that is being written to the staging folder. It is hashed and checked against the limits as it is written. */
export class BodyFile {
  /** Relative to the tree. */
  readonly path: string;
  size: number;
  readonly #context: Pick<StageContext, "tree" | "settings">;
  readonly #hash: Hash;
  #fd: number | undefined;
  #nextDiskCheck: number;
  #behind: WriteBehind | undefined;

  /** With `start`, it appends to that staged file. */
  constructor(context: Pick<StageContext, "tree" | "settings">, start?: { path: string; size: number }) {
    this.#context = context;
    this.path = start?.path ?? context.tree.stagingPath();
    this.size = start?.size ?? 0;
    this.#nextDiskCheck = this.size + DISK_CHECK_BYTES;
    this.#hash = start ? hashFile(this.file) : createHash("sha256");
    this.#fd = openSync(this.file, start ? "a" : "wx");
  }

  get file(): string {
    return this.#context.tree.absolute(this.path);
  }

  /** Refuses a body that would be too large, before it is downloaded. */
  expect(total: number): void {
    this.#checkSize(total);
    unchecked += Math.max(total - this.size, BLOCK_BYTES);
    if (unchecked < UNCHECKED_BYTES) return;
    checkFreeDisk(this.#context.settings, total - this.size);
    unchecked = 0;
  }

  write(chunk: Buffer): void {
    this.#checkLimits(chunk);
    writingTo(this.#context.tree.root, () => writeFileSync(this.#fd as number, chunk));
    this.#count(chunk);
  }

  /** Like `write`, for a file that nobody reads while it grows. Call `waitForWrites` after the last chunk. */
  writeInBackground(chunk: Buffer): Promise<void> | undefined {
    if (this.size < LARGE_BYTES) return void this.write(chunk);
    this.#checkLimits(chunk);
    const behind = this.#behind ?? new WriteBehind(this.#fd as number);
    this.#behind = behind;
    const room = behind.add(chunk);
    this.#count(chunk);
    return room;
  }

  /** Waits for the writes that are under way, and throws if one has failed. */
  async waitForWrites(): Promise<void> {
    await this.#behind?.end().catch((error: unknown) => {
      throw atFile(error, this.#context.tree.root);
    });
  }

  /** Closes the file, and returns its SHA-256. */
  finish(): string {
    this.close();
    return this.#hash.digest("hex");
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) closeSync(fd);
  }

  remove(): void {
    this.close();
    rmSync(this.file, { force: true });
  }

  #checkLimits(chunk: Buffer): void {
    this.#checkSize(this.size + chunk.length);
    if (this.size < this.#nextDiskCheck) return;
    checkFreeDisk(this.#context.settings);
    this.#nextDiskCheck = this.size + DISK_CHECK_BYTES;
  }

  #count(chunk: Buffer): void {
    this.#hash.update(chunk);
    this.size += chunk.length;
  }

  #checkSize(size: number): void {
    const { maxBodyBytes } = this.#context.settings;
    if (maxBodyBytes === undefined || size <= maxBodyBytes) return;
    throw new VaultError("refused", `the body is larger than max_body_size (${formatSize(maxBodyBytes)})`, {
      hint: "To fetch it, raise that limit.",
    });
  }
}
