import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { explain, isMissing, VaultError } from "../../core/error.ts";
import { diagnosticOf, displayPath, type ListEntry, readInputText, sentence } from "../../core/input-file.ts";
import { parseList } from "../../core/parse-list.ts";
import { printable } from "../../core/printable.ts";
import { isMapping, schemaErrors } from "../../core/schema-errors.ts";
import { formatCount } from "../../core/units.ts";
import type { UrlKind } from "../../core/url.ts";
import { MAX_PACKAGES, MISS_LOG_VERSION, type MissLog } from "./miss.ts";
import { BOOKKEEPING_KEYS, otherKeys, parseMiss } from "./parse-miss.ts";
import { parseMissedPackage } from "./parse-missed-package.ts";
import { validateMissLog } from "./validators.generated.js";

/** A file that ends in mid-line counts as half copied until it has been unchanged for this long. */
const SETTLE_MS = 2000;

interface LogText {
  text: string;
  /** The file is certainly still being copied. */
  partial: boolean;
}

/** Never throws and never changes the file. A missing log is an empty one; whatever else is wrong is a warning. */
export async function readMissLog(file: string): Promise<MissLog> {
  const log: MissLog = { misses: [], warnings: [], skipped: 0, readable: true };
  const name = displayPath(file);
  const warn = (line: number, message: string) => log.warnings.push(`${name}:${line}: ${printable(sentence(message))}`);
  const giveUp = (line: number, message: string) => {
    warn(line, `skipped this miss log: ${message}`);
    return { ...log, readable: false };
  };
  try {
    const logText = await readLogText(file);
    const { value, entries, lists, errors, warnings, locate } = parseList(file, logText.text, "requests", ["packages"]);
    if (errors[0]) return giveUp(errors[0].line, errors[0].message);
    for (const { line, message } of warnings) warn(line, message);
    for (const { path, message } of schemaErrors(validateMissLog, value, "the file")) {
      if (path[0] !== "version" && path[0] !== "packages") return giveUp(locate(path).line, message);
      warn(locate(path).line, message);
    }
    const head = isMapping(value) ? value : {};
    if (typeof head.version === "number" && head.version > MISS_LOG_VERSION) {
      const message = `this miss log is of version ${head.version}, so only what version ${MISS_LOG_VERSION} has is read`;
      warn(locate(["version"]).line, `${message}. Upgrade url-vault.`);
    }
    const others = otherKeys(head, ["version", "kind", "requests", "packages"]);
    if (others && !("requests" in head || "packages" in head)) {
      return giveUp(1, "it has no requests. If it is a prefetch list, name it in prefetch_files.");
    }
    const cut = mayBeTruncated(logText, entries) ? entries.pop() : undefined;
    for (const entry of entries) {
      try {
        log.misses.push(parseMiss(entry, (head.kind as UrlKind | null | undefined) ?? undefined));
      } catch (error) {
        log.skipped++;
        warn(entry.error?.line ?? entry.line, `skipped an entry: ${explain(error)}`);
      }
    }
    const packages = lists.get("packages") ?? [];
    if (logText.partial && entries.length === 0 && !cut) packages.pop();
    readPackages(packages, log, warn);
    if (cut || logText.partial) {
      const hint = logText.partial
        ? "Let the copy finish."
        : "Copy it again or, if it is complete, end it with a line break.";
      warn(cut?.line ?? 1, `the file seems cut off, so its last entry is left for later. ${hint}`);
    }
    return { ...log, others };
  } catch (error) {
    const { line, message } = diagnosticOf(error);
    return isMissing(error) ? log : giveUp(line, message);
  }
}

function readPackages(entries: ListEntry[], log: MissLog, warn: (line: number, message: string) => void): void {
  for (const { value, line, error: syntaxError } of entries.slice(0, MAX_PACKAGES)) {
    try {
      if (syntaxError) throw new VaultError("input", syntaxError.message);
      const spec = parseMissedPackage(value);
      log.packages ??= [];
      log.packages.push({ spec, line });
    } catch (error) {
      log.skipped++;
      warn(syntaxError?.line ?? line, `skipped a package: ${explain(error)}`);
    }
  }
  const beyond = entries[MAX_PACKAGES];
  if (!beyond) return;
  log.skipped += entries.length - MAX_PACKAGES;
  warn(beyond.line, `skipped the rest: a log may have at most ${formatCount(MAX_PACKAGES, "package")}. Split it.`);
}

async function readLogText(file: string): Promise<LogText> {
  let text = readInputText(file);
  let growing = false;
  // A modification time in the future comes from another machine's clock, so the wait is limited.
  const wait = Math.min(SETTLE_MS, statSync(file).mtimeMs + SETTLE_MS - Date.now());
  if (wait > 0 && endsInMidLine(text) && !text.includes("\0")) {
    await sleep(wait);
    const before = text;
    text = readInputText(file);
    growing = text !== before && endsInMidLine(text);
  }
  // Windows and SMB give a copy its full size first, and fill it in afterwards.
  const padding = text.endsWith("\0") ? text.indexOf("\0") : -1;
  return padding === -1 ? { text, partial: growing } : { text: text.slice(0, padding), partial: true };
}

function endsInMidLine(text: string): boolean {
  return text !== "" && !text.endsWith("\n");
}

/** An aborted copy can only be recognized by its content: the last entry is missing a key that all the others have. */
function mayBeTruncated({ text, partial }: LogText, entries: ListEntry[]): boolean {
  if (partial) return true;
  if (!endsInMidLine(text) || entries.length < 2) return false;
  const others = entries.slice(0, -1);
  const has = (entry: ListEntry | undefined, key: string) => isMapping(entry?.value) && key in entry.value;
  return BOOKKEEPING_KEYS.some((key) => !has(entries.at(-1), key) && others.every((entry) => has(entry, key)));
}
