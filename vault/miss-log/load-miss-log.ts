import { isUtf8 } from "node:buffer";
import { readFile } from "node:fs/promises";
import { errorCode, explain, isMissing, VaultError } from "../../core/error.ts";
import { displayPath } from "../../core/input-file.ts";
import { forEachInTurns } from "../../core/take-turns.ts";
import { parsePlainEntry } from "../../core/yaml/parse-plain-entry.ts";
import { keyOf } from "../layout.ts";
import type { PackageSpec } from "../package-spec.ts";
import { formatHead, formatPackage, withText } from "./format-miss-log.ts";
import { type LoggedMiss, mergeMisses } from "./logged-miss.ts";
import type { Packages } from "./logged-packages.ts";
import type { Miss } from "./miss.ts";
import { parseMiss } from "./parse-miss.ts";
import { parseMissedPackage } from "./parse-missed-package.ts";

export interface LoadedLog {
  head: string;
  packages: Packages;
  entries: Map<string, LoggedMiss>;
  /** Set if part of the file could not be read, so that overwriting it with `entries` would lose data. */
  problem?: string;
}

/** The start of a log that this url-vault or the Python one wrote. */
const USUAL_HEAD = /^(?:version: 1\n)?kind: url\n(?:packages:\n(?= {2}- )|(?=requests:))/;
const USUAL_REQUESTS = /^requests:(?: \[\]\n$|\n(?=( *- )))/;

/**
 * Loads a log for its writer, without blocking a server. Entries whose text equals one in `known` are not parsed again,
 * which makes it cheap to pick up another writer's changes.
 */
export async function loadMissLog(file: string, known: Iterable<LoggedMiss>): Promise<LoadedLog> {
  try {
    return await loadUsual(await readFile(file), known);
  } catch (error) {
    if (isMissing(error)) return { head: formatHead(), packages: new Map(), entries: new Map() };
    // A temporary error, such as too many open files, must not cause a good log to be renamed as unreadable.
    if (error instanceof VaultError || errorCode(error) === "EACCES") return loadAny(file);
    throw error;
  }
}

/** The fast path, for a log exactly as a proxy writes it. Throws a `VaultError` for anything else. */
async function loadUsual(bytes: Buffer, known: Iterable<LoggedMiss>): Promise<LoadedLog> {
  const unusual = new VaultError("input", "not as a proxy writes it");
  const head = USUAL_HEAD.exec(bytes.toString("latin1", 0, 100))?.[0];
  const requestsAt = bytes.indexOf("\nrequests:") + 1;
  const [start, dash] = USUAL_REQUESTS.exec(bytes.toString("latin1", requestsAt, requestsAt + 100)) ?? [];
  if (head === undefined || start === undefined || bytes.at(-1) !== 0x0a || !isUtf8(bytes)) throw unusual;
  const parse = (text: string): unknown => {
    const value = parsePlainEntry(text);
    if (value === undefined) throw unusual;
    return value;
  };
  const packages: Packages = new Map();
  await forEachInTurns(splitEntries(bytes.subarray(0, requestsAt), head.length, Buffer.from("\n  - ")), (text) =>
    addPackage(packages, parseMissedPackage(parse(text))),
  );
  const byText = new Map<string, LoggedMiss>();
  await forEachInTurns(known, (entry) => byText.set(entry.text, entry));
  const entries = new Map<string, LoggedMiss>();
  await forEachInTurns(splitEntries(bytes, requestsAt + start.length, Buffer.from(`\n${dash}`)), (text) => {
    const same = byText.size > 0 && byText.get(text);
    if (same) return add(entries, same);
    add(entries, entryOf(parseMiss({ value: parse(text), line: 0 }, "url")));
  });
  return { head: formatHead(), packages, entries };
}

/** Each is decoded by itself: a slice of one long string would keep all of it in memory. */
function* splitEntries(bytes: Buffer, from: number, separator: Buffer): Generator<string> {
  for (let start = from; start < bytes.length; ) {
    const end = bytes.indexOf(separator, start) + 1 || bytes.length;
    yield bytes.toString("utf8", start, end);
    start = end;
  }
}

async function loadAny(file: string): Promise<LoadedLog> {
  const { readMissLog } = await import("./read-miss-log.ts");
  const { misses, packages = [], warnings, others } = await readMissLog(file);
  const log: LoadedLog = { head: formatHead(), packages: new Map(), entries: new Map(), problem: warnings[0] };
  const keep = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      log.problem ??= `${displayPath(file)}: ${explain(error)}.`;
    }
  };
  keep(() => {
    log.head = formatHead(others);
  });
  await forEachInTurns(misses, (miss) => keep(() => add(log.entries, entryOf(miss))));
  await forEachInTurns(packages, ({ spec }) => keep(() => addPackage(log.packages, spec)));
  return log;
}

function addPackage(packages: Packages, spec: PackageSpec): void {
  packages.set(formatPackage(spec), spec);
}

function entryOf({ kind, url, href, count, firstSeen, lastSeen, lastMethod, accepts, others }: Miss): LoggedMiss {
  const key = keyOf(kind, url);
  return withText({ key, kind, href, count: count ?? 1, firstSeen, lastSeen, lastMethod, accepts, others });
}

function add(entries: Map<string, LoggedMiss>, entry: LoggedMiss): void {
  const earlier = entries.get(entry.key);
  entries.set(entry.key, earlier ? withText(mergeMisses(earlier, entry)) : entry);
}
