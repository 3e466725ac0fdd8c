import { explain } from "../../core/error.ts";
import { displayPath, type ListEntry } from "../../core/input-file.ts";
import { isMapping } from "../../core/schema-faults.ts";
import { acceptList, guessKind, parseEntryUrl } from "../../vault/entry-url.ts";
import { keyOf } from "../../vault/layout.ts";
import type { UrlKind } from "../../vault/url.ts";
import { nearKey, Place, type Problems, show } from "./problems.ts";
import { type OneOrMany, readRefPatterns } from "./read-values.ts";
import type { Entry } from "./types.ts";
import { validateEntry } from "./validators.generated.js";

interface WrittenEntry {
  kind?: UrlKind;
  url?: string;
  sha256?: string;
  accept?: OneOrMany;
  exclude_refs?: OneOrMany;
}

/** The keys that only one kind takes. */
const KEY_KINDS: [keyof WrittenEntry, UrlKind][] = [
  ["sha256", "url"],
  ["accept", "url"],
  ["exclude_refs", "git"],
];

/** Checks and gathers the operator's entries, from all files. */
export class EntryReader {
  readonly entries: Entry[] = [];
  readonly #problems: Problems;
  readonly #pinned = new Map<string, Entry>();

  constructor(problems: Problems) {
    this.#problems = problems;
  }

  read(file: string, list: readonly ListEntry[], listKind?: UrlKind): void {
    const name = displayPath(file);
    for (const source of list) {
      const { fault } = source;
      if (fault) {
        this.#problems.add("error", file, () => fault, fault.message);
        continue;
      }
      const place = new Place(this.#problems, file, source);
      const entry = readEntry(source.value, listKind, `${name}:${source.line}`, place);
      if (!entry) continue;
      if (entry.sha256) this.#pin(entry, place);
      this.entries.push(entry);
    }
  }

  #pin(entry: Entry, place: Place): void {
    const key = keyOf(entry.kind, entry.url);
    const first = this.#pinned.get(key);
    if (!first) this.#pinned.set(key, entry);
    else if (first.sha256 !== entry.sha256) {
      place.error(["sha256"], `${show(entry.href)} has another sha256 at ${first.askedBy}. Keep the right one.`);
    }
  }
}

function readEntry(value: unknown, listKind: UrlKind | undefined, askedBy: string, place: Place): Entry | undefined {
  const written: WrittenEntry | undefined =
    typeof value === "string" ? { url: value } : place.validate(validateEntry, value, "the entry");
  if (written?.url === undefined) return undefined;
  const kind = written.kind ?? listKind ?? guessKind(written.url);
  // With a wrong kind, what the entry may hold is unknown.
  if (isMapping(value) && value.kind !== written.kind) return undefined;
  for (const [key, owner] of KEY_KINDS) {
    if (written[key] === undefined || kind === owner) continue;
    place.error([key], `${key} is only for kind ${owner}, and this entry is of kind ${kind}. Remove it, or set kind.`);
  }
  const typo = kind === "url" && !("sha256" in written) && nearKey("sha256", Object.keys(written));
  if (typo) place.warnOfKey(typo, `${show(typo)} is ignored, so this download is not checked. Write sha256.`);
  const excludeRefs = written.exclude_refs === undefined ? undefined : readRefPatterns(written.exclude_refs, place);
  try {
    const entry: Entry = { kind, askedBy, ...parseEntryUrl(kind, written.url) };
    const accepts = acceptList(written.accept);
    if (written.sha256) entry.sha256 = written.sha256.trim().toLowerCase();
    if (accepts) entry.accepts = accepts;
    if (excludeRefs) entry.excludeRefs = excludeRefs;
    return entry;
  } catch (error) {
    return place.error(["url"], explain(error));
  }
}
