import { closest, distance } from "fastest-levenshtein";
import { VaultError } from "../../core/error.ts";
import {
  type Diagnostic,
  diagnosticOf,
  displayPath,
  type Located,
  type ParsedFile,
  quote,
  readInputText,
  sentence,
} from "../../core/input-file.ts";
import { printable } from "../../core/printable.ts";
import { type DataPath, isMapping, schemaErrors, type Validator } from "../../core/schema-errors.ts";
import { type Position, positionAt, TextError } from "../../core/text.ts";
import { formatCount } from "../../core/units.ts";
import { MAX_URL_LENGTH } from "../../core/url.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";

/** More lines than this usually repeat one mistake, and would push the first lines off the screen. */
const MAX_SHOWN = 50;
/** The keys whose values may be passwords. Messages do not show those values. */
const SECRET_PATH =
  /^(credentials|registries|serve\.(singleuser|nonanonymous|upstream|reverse|setheader))(\.|$)|^serve$/;

type Severity = "error" | "warning";

interface Tally {
  shown: (Diagnostic & { file: string })[];
  count: number;
}

/** Collects the errors and warnings in the operator's files, so that one run reports all of them. */
export class Problems {
  readonly #tallies: Record<Severity, Tally> = { error: { shown: [], count: 0 }, warning: { shown: [], count: 0 } };

  /** `where` is called only for a problem that will be shown. */
  add(severity: Severity, file: string, where: () => Position, message: string): void {
    const tally = this.#tallies[severity];
    if (++tally.count <= MAX_SHOWN) tally.shown.push({ ...where(), file, message });
  }

  /** Reads and parses a file, and records its syntax errors. Undefined if the file could not be read. */
  parse<Parsed extends ParsedFile>(file: string, parse: (text: string) => Parsed): Parsed | undefined {
    try {
      const parsed = parse(rejectNul(readInputText(file)));
      for (const problem of parsed.errors) this.add("error", file, () => problem, problem.message);
      for (const problem of parsed.warnings) this.add("warning", file, () => problem, problem.message);
      return parsed;
    } catch (error) {
      return this.addThrown(file, error);
    }
  }

  /** Records an error that was thrown while a file was read. */
  addThrown(file: string, error: unknown): undefined {
    const problem = diagnosticOf(error);
    this.add("error", file, () => problem, problem.message);
  }

  /** The messages, ordered by file and then by line. */
  lines(severity: Severity): string[] {
    const { shown, count } = this.#tallies[severity];
    const files = shown.map(({ file }) => file);
    const lines = shown
      .toSorted((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line || a.column - b.column)
      .map(
        ({ file, line, column, message }) => `${displayPath(file)}:${line}:${column}: ${printable(sentence(message))}`,
      );
    return count > MAX_SHOWN ? [...lines, `and ${formatCount(count - MAX_SHOWN, `more ${severity}`)}.`] : lines;
  }

  throwIfAny(): void {
    const errors = this.lines("error");
    if (errors.length > 0) throw new VaultError("input", errors.join("\n"));
  }
}

/** The location of a value in one of the operator's files. It reports problems at the right line and column. */
export class InputLocation {
  readonly file: string;
  readonly #problems: Problems;
  readonly #source: Located;

  constructor(problems: Problems, file: string, source: Located) {
    this.#problems = problems;
    this.file = file;
    this.#source = source;
  }

  error(path: DataPath, message: string): undefined {
    this.#problems.add("error", this.file, () => this.#source.locate(path), message);
  }

  warn(path: DataPath, message: string): void {
    this.#problems.add("warning", this.file, () => this.#source.locate(path), message);
  }

  /** `file:line` */
  lineOf(path: DataPath): string {
    return `${displayPath(this.file)}:${this.#source.locate(path).line}`;
  }

  warnAboutKey(key: string, message: string, within: DataPath = []): void {
    this.#problems.add("warning", this.file, () => this.#source.locate([...within, key], "key"), message);
  }

  /**
   * Reports schema errors, and returns the mapping without its invalid keys. Undefined if the value is not a mapping.
   */
  validate(validator: Validator, value: unknown, name: string): Record<string, unknown> | undefined {
    let valid = isMapping(value) ? value : undefined;
    for (const { path, message, value: wrong, missing } of schemaErrors(validator, value, name)) {
      const typo = missing && path.length === 0 ? nearKey(missing, Object.keys(valid ?? {})) : undefined;
      const secret = SECRET_PATH.test(path.join(".")) || (path.length === 0 && typeof wrong === "string");
      if (typo) this.error(path, `${message}. Check the spelling of ${quote(typo)}.`);
      else if (missing) this.error(path, `${message}. Add it.`);
      else this.error(path, wrong === undefined || secret ? message : `${message}, not ${show(wrong)}`);
      if (valid && path[0] !== undefined) valid = { ...valid, [path[0]]: undefined };
    }
    return valid;
  }

  warnAboutUnknownKeys(value: object, known: readonly string[], within: DataPath = []): void {
    for (const key of Object.keys(value)) {
      // By convention, keys that start with x- or a dot only define YAML anchors.
      if (known.includes(key) || /^(x-|\.|\$schema$)/.test(key)) continue;
      const nearest = closest(key.slice(0, 80).toLowerCase(), known);
      this.warnAboutKey(key, `unknown key ${show(key)} is ignored. The nearest known key is ${nearest}.`, within);
    }
  }
}

/** Formats a user's value for a message, without credentials. */
export function show(value: string | number | boolean): string {
  return quote(typeof value === "string" ? withoutCredentials(value.slice(0, MAX_URL_LENGTH)) : value);
}

/** The key among `keys` that looks like a typo for `wanted`. */
export function nearKey(wanted: string, keys: string[]): string | undefined {
  const maxTypos = wanted.length > 4 ? 3 : 1;
  return keys.find((key) => key.length <= wanted.length + maxTypos && distance(key.toLowerCase(), wanted) <= maxTypos);
}

export function rejectNul(text: string): string {
  const at = text.indexOf("\0");
  if (at === -1) return text;
  const hint = "Save it as UTF-8 text or, if it is being copied, let the copy finish.";
  throw new TextError(positionAt(text, at), "the file contains a zero byte", hint);
}
