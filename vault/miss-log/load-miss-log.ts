import { isUtf8 } from "node:buffer";
import { readFile } from "node:fs/promises";
import { errorCode, explain, isMissing, VaultError } from "../../core/error.ts";
import { displayPath } from "../../core/input-file.ts";
import { parsePlainEntry } from "../../core/yaml/parse-plain-entry.ts";
import { keyOf } from "../layout.ts";
import { forEachInSlices } from "./for-each-in-slices.ts";
import { formatHead, withText } from "./format-miss-log.ts";
import { type LoggedMiss, mergeSightings } from "./logged-miss.ts";
import type { Miss } from "./miss.ts";
import { parseMiss } from "./parse-miss.ts";

export interface LoadedLog {
  head: string;
  entries: Map<string, LoggedMiss>;
  /** Set if the file holds something that writing `entries` over it would lose. */
  fault?: string;
}

/** How logs start that this url-vault or the Python one wrote. */
const USUAL_START = /^(?:version: 1\n)?kind: url\nrequests:(?: \[\]\n$|\n(?=( *- )))/;

/**
 * A log as its writer needs it, read without holding up a server. Entries whose lines are those of one in `known` are
 * not parsed again, which makes it cheap to follow another writer.
 */
export async function loadMissLog(file: string, known: Iterable<LoggedMiss>): Promise<LoadedLog> {
  try {
    return await loadUsual(await readFile(file), known);
  } catch (error) {
    if (isMissing(error)) return { head: formatHead(), entries: new Map() };
    // A passing fault, such as too many open files, must not get a good log set aside.
    if (error instanceof VaultError || errorCode(error) === "EACCES") return loadAny(file);
    throw error;
  }
}

/** Throws a `VaultError` at anything unusual. */
async function loadUsual(bytes: Buffer, known: Iterable<LoggedMiss>): Promise<LoadedLog> {
  const unusual = new VaultError("input", "not as a proxy writes it");
  const [start, dash] = USUAL_START.exec(bytes.toString("latin1", 0, 100)) ?? [];
  if (start === undefined || bytes.at(-1) !== 0x0a || !isUtf8(bytes)) throw unusual;
  const byText = new Map<string, LoggedMiss>();
  await forEachInSlices(known, (entry) => byText.set(entry.text, entry));
  const entries = new Map<string, LoggedMiss>();
  await forEachInSlices(splitEntries(bytes, start.length, Buffer.from(`\n${dash}`)), (text) => {
    const same = byText.get(text);
    if (same) return add(entries, same);
    const value = parsePlainEntry(text);
    if (value === undefined) throw unusual;
    add(entries, entryOf(parseMiss({ value, line: 0 }, "url")));
  });
  return { head: formatHead(), entries };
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
  const { misses, warnings, others } = await readMissLog(file);
  const log: LoadedLog = { head: formatHead(), entries: new Map(), fault: warnings[0] };
  const keep = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      log.fault ??= `${displayPath(file)}: ${explain(error)}.`;
    }
  };
  keep(() => {
    log.head = formatHead(others);
  });
  await forEachInSlices(misses, (miss) => keep(() => add(log.entries, entryOf(miss))));
  return log;
}

function entryOf(miss: Miss): LoggedMiss {
  return withText({ ...miss, key: keyOf(miss.kind, miss.url), count: miss.count ?? 1 });
}

function add(entries: Map<string, LoggedMiss>, entry: LoggedMiss): void {
  const earlier = entries.get(entry.key);
  entries.set(entry.key, earlier ? withText(mergeSightings(earlier, entry)) : entry);
}
