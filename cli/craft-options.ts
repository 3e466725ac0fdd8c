// What `pathod` and `pathoc` share.
import { readFileSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { VaultError } from "../core/error.ts";
import { decodeText } from "../core/text.ts";
import { parseDuration } from "../core/units.ts";

const MAX_TIMEOUT_MS = 24 * 86_400_000;

export function addCraftOptions(command: Command): Command {
  return command
    .option("-d, --directory <dir>", "the directory for <file values")
    .option("--seed <seed>", "make random values the same each time");
}

export function parseTimeout(text: string): number {
  const milliseconds = parseDuration(text);
  if (milliseconds && milliseconds <= MAX_TIMEOUT_MS) return milliseconds;
  throw new InvalidArgumentError("Write a time from 1ms to 24d, such as 30s.");
}

export function readPem(file: string, kind: "CERTIFICATE" | "PRIVATE KEY"): string {
  try {
    const text = decodeText(readFileSync(file));
    if (text.includes(`${kind}-----`)) return text;
  } catch (error) {
    if (!(error instanceof VaultError)) throw Object.assign(error as Error, { path: file });
  }
  throw new VaultError("input", `${file}: the file contains no ${kind.toLowerCase()}`, {
    hint: "Give a PEM file that has one.",
  });
}
