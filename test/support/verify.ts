import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { runCli } from "./cli.ts";

/** Runs `verify --json`. `found` has `problem kind path` for each finding. */
export async function verify(root: string, run = runCli) {
  const { status, stdout, stderr } = await run(["verify", "--json", "--root", root]);
  const findings = stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const summary = findings.pop()?.summary;
  if (!summary) throw new Error(`No summary was printed:\n${stdout}${stderr}`);
  const found = findings.map(({ problem, kind, path }) => `${problem} ${kind} ${path}`);
  return { status, stderr, findings, found, summary };
}

/** Corrupts one byte of a file, by default the middle one. A negative position counts from the end. */
export function flipByte(file: string, position?: number): void {
  const bytes = readFileSync(file);
  const at = position === undefined ? bytes.length >> 1 : (position + bytes.length) % bytes.length;
  bytes[at]! ^= 0xff;
  chmodSync(file, 0o644);
  writeFileSync(file, bytes);
}
