// pip's requirements and constraints files.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { VaultError } from "../../core/error.ts";
import { displayPath, quote } from "../../core/input-file.ts";
import { TextError } from "../../core/text.ts";
import { specWithoutCredentials } from "../../core/url-credentials.ts";
import type { FileLine } from "../shared/project.ts";
import { readIfExists } from "../shared/project-file.ts";
import { parseArguments } from "./arguments.ts";
import type { InstallBuilder } from "./install-builder.ts";

interface ReadState {
  /** Absent for the top-level file, whose name the caller reports. */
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

export function readRequirements(
  text: string,
  builder: InstallBuilder,
  { seen = new Set(), ...state }: ReadState = {},
): void {
  for (const [line, content] of logicalLines(text)) {
    try {
      readLine(content, { file: state.file, line }, builder, { ...state, seen });
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      throw new TextError({ line, column: 1 }, error.message, error.hint ?? "");
    }
  }
}

/** Reads the file that `-r` or `-c` names. `file` is the file that contains the option. */
export function includeFile(
  name: string,
  builder: InstallBuilder,
  { file, isConstraints, seen = new Set(), depth = 0 }: ReadState,
  location: FileLine = {},
): void {
  if (/^https?:/i.test(name)) {
    builder.warn(`skipped the requirements in ${name}. Save it beside the project, and name that copy.`, location);
    return;
  }
  const included = resolve(file ? dirname(file) : builder.project.folder, name);
  const id = `${Boolean(isConstraints)} ${included}`;
  if (seen.has(id)) return;
  if (depth >= MAX_DEPTH) {
    throw new VaultError("input", `includes are nested more than ${MAX_DEPTH} deep`, { hint: "Flatten them." });
  }
  seen.add(id);
  if (!existsSync(included))
    throw new VaultError("input", `${displayPath(included)} is missing`, { hint: "Check the path." });
  readIfExists(included, (text) =>
    readRequirements(text, builder, { file: included, isConstraints, seen, depth: depth + 1 }),
  );
}

function readLine(written: string, location: FileLine, builder: InstallBuilder, state: ReadState): void {
  const { env = {} } = builder.project;
  const text = written.replace(/\$\{([A-Z\d_]+)\}/g, (match, name) => env[name] || match);
  const unset = /\$\{[A-Z\d_]+\}/.exec(specWithoutCredentials(text))?.[0];
  if (unset) return void builder.warn(`skipped this line: ${unset} is not set`, location);
  const start = text.search(/(?:^|\s)-/);
  const requirement = (start === -1 ? text : text.slice(0, start)).trim();
  const words = start === -1 ? [] : (text.slice(start).match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []);
  const hashes: string[] = [];
  for (const [name, value] of parseArguments(words.map((word) => word.replace(/["']/g, ""))).options) {
    if (!KNOWN_OPTIONS.has(name)) builder.warn(`ignored the unknown option ${quote(name)}`, location);
    else if (name === "hash") hashes.push(...sha256Of(value));
    else if (name !== "requirement" && name !== "constraint") builder.setOption(name, value, location);
    else includeFile(value, builder, { ...state, isConstraints: name === "constraint" }, location);
  }
  if (requirement && state.isConstraints) builder.addConstraint(requirement);
  else if (requirement) builder.add(requirement, location, { hashes });
}

/** Empty for pip's other algorithms: then the file is checked by the index's hash. */
function sha256Of(hash: string): string[] {
  if (/^(sha384:[\da-f]{96}|sha512:[\da-f]{128})$/i.test(hash)) return [];
  if (/^sha256:[\da-f]{64}$/i.test(hash)) return [hash.slice("sha256:".length).toLowerCase()];
  throw new VaultError("input", `${quote(hash)} is not a valid hash`, { hint: "Write sha256: and 64 hex digits." });
}

/** Without comments, and joined where they end in a backslash. Each has the number of its first line. */
function* logicalLines(text: string): Generator<[line: number, content: string]> {
  let [first, joined] = [1, ""];
  for (const [at, written] of [...text.split("\n"), ""].entries()) {
    const line = written.replace(/(?:^|\s)#.*/s, "").trimEnd();
    const continues = line.endsWith("\\");
    joined += continues ? line.slice(0, -1) : line;
    if (continues) continue;
    if (joined.trim()) yield [first, joined.trim()];
    [first, joined] = [at + 2, ""];
  }
}
