// pip's requirements and constraints files.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { VaultError } from "../../core/error.ts";
import { displayPath, quote } from "../../core/input-file.ts";
import { TextError } from "../../core/text.ts";
import { specWithoutCredentials } from "../../core/url-credentials.ts";
import { readIfThere } from "../shared/project-file.ts";
import { parseArguments } from "./arguments.ts";
import type { Order, Place } from "./order.ts";

interface Reading {
  /** Absent for the lock file itself, which its reader knows by name. */
  file?: string;
  isConstraints?: boolean;
  /** The files that have been read, so that none is read twice. */
  seen?: Set<string>;
  /** How many includes lead to this file. */
  depth?: number;
}

const MAX_DEPTH = 20;

const KNOWN_OPTIONS = new Set(
  `requirement constraint editable index-url extra-index-url no-index find-links no-binary only-binary prefer-binary
  require-hashes no-require-hashes pre all-releases only-final trusted-host use-feature hash config-settings
  global-option install-option`.split(/\s+/),
);

export function readRequirements(text: string, order: Order, { seen = new Set(), ...reading }: Reading = {}): void {
  for (const [line, content] of logicalLines(text)) {
    try {
      readLine(content, { file: reading.file && displayPath(reading.file), line }, order, { ...reading, seen });
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      throw new TextError({ line, column: 1 }, error.message, error.hint ?? "");
    }
  }
}

/** What `-r` or `-c` names. `file` is the one that holds the option. */
export function includeFile(
  name: string,
  order: Order,
  { file, isConstraints, seen = new Set(), depth = 0 }: Reading,
  place: Place = {},
): void {
  if (/^https?:/i.test(name)) {
    order.warn(`what ${name} lists is left out. Save it beside the project, and name that copy.`, place);
    return;
  }
  const included = resolve(file ? dirname(file) : order.project.folder, name);
  const id = `${Boolean(isConstraints)} ${included}`;
  if (seen.has(id)) return;
  if (depth >= MAX_DEPTH) {
    throw new VaultError("input", `includes are nested more than ${MAX_DEPTH} deep`, { hint: "Flatten them." });
  }
  seen.add(id);
  if (!existsSync(included))
    throw new VaultError("input", `${displayPath(included)} is missing`, { hint: "Check the path." });
  readIfThere(included, (text) =>
    readRequirements(text, order, { file: included, isConstraints, seen, depth: depth + 1 }),
  );
}

function readLine(written: string, place: Place, order: Order, reading: Reading): void {
  const { env = {} } = order.project;
  const text = written.replace(/\$\{([A-Z\d_]+)\}/g, (whole, name) => env[name] || whole);
  const unset = /\$\{[A-Z\d_]+\}/.exec(specWithoutCredentials(text))?.[0];
  if (unset) return void order.warn(`this line is left out: ${unset} has no value here`, place);
  const start = text.search(/(?:^|\s)-/);
  const wanted = (start === -1 ? text : text.slice(0, start)).trim();
  const words = start === -1 ? [] : (text.slice(start).match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []);
  const hashes: string[] = [];
  for (const [name, value] of parseArguments(words.map((word) => word.replace(/["']/g, ""))).options) {
    if (!KNOWN_OPTIONS.has(name)) order.warn(`the option ${quote(name)} is not known, and is passed over`, place);
    else if (name === "hash") hashes.push(...sha256Of(value));
    else if (name !== "requirement" && name !== "constraint") order.set(name, value, place);
    else includeFile(value, order, { ...reading, isConstraints: name === "constraint" }, place);
  }
  if (wanted && reading.isConstraints) order.constrain(wanted);
  else if (wanted) order.add(wanted, place, { hashes });
}

/** Empty for pip's other algorithms: then the file is checked by the index's hash. */
function sha256Of(hash: string): string[] {
  if (/^(sha384:[\da-f]{96}|sha512:[\da-f]{128})$/i.test(hash)) return [];
  if (/^sha256:[\da-f]{64}$/i.test(hash)) return [hash.slice("sha256:".length).toLowerCase()];
  throw new VaultError("input", `${quote(hash)} is no hash`, { hint: "Write sha256: and 64 hex digits." });
}

/** Without comments, and joined where they end in a backslash. Each has the number of its first line. */
function* logicalLines(text: string): Generator<[line: number, content: string]> {
  let [first, joined] = [1, ""];
  for (const [at, written] of [...text.split("\n"), ""].entries()) {
    const line = written.replace(/(?:^|\s)#.*/s, "").trimEnd();
    const goesOn = line.endsWith("\\");
    joined += goesOn ? line.slice(0, -1) : line;
    if (goesOn) continue;
    if (joined.trim()) yield [first, joined.trim()];
    [first, joined] = [at + 2, ""];
  }
}
