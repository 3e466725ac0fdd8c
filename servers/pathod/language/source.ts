// The bytes of a value. They are generated or read only as they are sent.
import { createCipheriv } from "node:crypto";
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { join, resolve, sep } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { ALPHABETS, type DataType } from "./alphabets.ts";
import type { Value } from "./spec.ts";

export interface Source {
  size: number;
  chunks(): Iterable<Buffer> | AsyncIterable<Buffer>;
}

const ZEROS = Buffer.alloc(64 * 1024);

/** `key` returns the 32-byte seed for generated data. */
export function sourceOf(value: Value, key: () => Buffer, directory: string | undefined): Source {
  switch (value.kind) {
    case "literal":
      return { size: value.bytes.length, chunks: () => [value.bytes] };
    case "generated":
      return { size: value.size, chunks: () => generate(value.size, value.type, key()) };
    case "file": {
      const { file, size } = findFile(value.path, directory);
      return { size, chunks: () => read(file, size, value.path) };
    }
  }
}

/** Reads exactly `size` bytes, because lengths and offsets were computed from that size. */
async function* read(file: string, size: number, name: string): AsyncGenerator<Buffer> {
  const changed = (): never => {
    throw new VaultError("failed", `<${name} shrank or was removed while it was being sent`);
  };
  // The file may have been replaced by a link or a pipe since it was found, for example during a pause.
  const handle = await open(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch(changed);
  try {
    for (let at = 0; at < size; ) {
      const buffer = Buffer.alloc(Math.min(ZEROS.length, size - at));
      const { bytesRead } = await handle.read(buffer, 0, buffer.length, at).catch(changed);
      if (bytesRead === 0) changed();
      at += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await handle.close();
  }
}

/** A cipher's key stream is the fastest repeatable source of random bytes that Node has. */
function* generate(size: number, type: DataType, key: Buffer): Generator<Buffer> {
  const cipher = createCipheriv("aes-256-ctr", key, Buffer.alloc(16));
  const alphabet = Buffer.alloc(256, ALPHABETS[type], "latin1");
  for (let left = size; left > 0; left -= ZEROS.length) {
    const chunk = cipher.update(ZEROS.subarray(0, left));
    if (type !== "bytes") for (let at = 0; at < chunk.length; at++) chunk[at] = alphabet[chunk[at] as number] as number;
    yield chunk;
  }
}

/** All errors have the same message, so that a client learns nothing about files outside the directory. */
function findFile(path: string, directory: string | undefined): { file: string; size: number } {
  if (directory === undefined) {
    throw new VaultError("input", `<${path} names a file, and there is no directory for files`, {
      hint: "Give one with -d.",
    });
  }
  try {
    const root = realpathSync(directory);
    const file = realpathSync(resolve(root, path));
    const stats = statSync(file);
    accessSync(file, constants.R_OK);
    if (file.startsWith(join(root, sep)) && stats.isFile()) return { file, size: stats.size };
  } catch {
    // Reported below.
  }
  throw new VaultError("input", `<${path} is not a readable file in the directory for files`);
}
