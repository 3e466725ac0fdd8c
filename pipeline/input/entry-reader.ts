import { explain } from "../../core/error.ts";
import { displayPath, type ListEntry } from "../../core/input-file.ts";
import { isMapping, listOf } from "../../core/schema-errors.ts";
import { findEcosystem } from "../../ecosystems/all.ts";
import type { SiteRules } from "../../stages/crawl/crawl-job.ts";
import { acceptList, guessKind, parseEntryUrl } from "../../vault/entry-url.ts";
import { keyOf } from "../../vault/layout.ts";
import type { PackageSpec } from "../../vault/package-spec.ts";
import { InputLocation, nearKey, type Problems, show } from "./problems.ts";
import { isPackageEntry, readPackageEntry } from "./read-package-entry.ts";
import { type OneOrMany, readRefPatterns } from "./read-values.ts";
import type { UrlEntry, UrlEntryKind } from "./types.ts";
import { validateEntry } from "./validators.generated.js";

interface WrittenEntry {
  kind?: UrlEntryKind;
  name?: unknown;
  url?: string;
  sha256?: string;
  accept?: OneOrMany;
  exclude_refs?: OneOrMany;
  submodules?: boolean;
  lfs?: boolean;
  depth?: number;
  include?: OneOrMany;
  exclude?: OneOrMany;
  robots?: boolean;
  max_pages?: number;
}

const SITE_KEYS = ["depth", "include", "exclude", "robots", "max_pages"] as const;

/** The keys that only one kind takes. */
const KEY_KINDS: [keyof WrittenEntry, UrlEntryKind][] = [
  ["sha256", "url"],
  ["accept", "url"],
  ["exclude_refs", "git"],
  ["submodules", "git"],
  ["lfs", "git"],
  ...SITE_KEYS.map((key): [keyof WrittenEntry, UrlEntryKind] => [key, "site"]),
];

/** Checks and gathers the operator's entries, from all files. */
export class EntryReader {
  readonly entries: UrlEntry[] = [];
  readonly packages: { spec: PackageSpec; askedBy: string }[] = [];
  readonly #problems: Problems;
  readonly #pinned = new Map<string, UrlEntry>();

  constructor(problems: Problems) {
    this.#problems = problems;
  }

  read(file: string, list: readonly ListEntry[], listKind?: string): void {
    const name = displayPath(file);
    for (const source of list) {
      const { error: syntaxError } = source;
      if (syntaxError) {
        this.#problems.add("error", file, () => syntaxError, syntaxError.message);
        continue;
      }
      const location = new InputLocation(this.#problems, file, source);
      const askedBy = `${name}:${source.line}`;
      if (isPackageEntry(source.value, listKind)) {
        const spec = readPackageEntry(source.value, listKind, location);
        if (spec) this.packages.push({ spec, askedBy });
        continue;
      }
      const entry = readEntry(
        source.value,
        findEcosystem(listKind) ? undefined : (listKind as UrlEntryKind | undefined),
        askedBy,
        location,
      );
      if (!entry) continue;
      if (entry.sha256) this.#pin(entry, location);
      this.entries.push(entry);
    }
  }

  #pin(entry: UrlEntry, location: InputLocation): void {
    const key = keyOf(entry.kind, entry.url);
    const first = this.#pinned.get(key);
    if (!first) this.#pinned.set(key, entry);
    else if (first.sha256 !== entry.sha256) {
      location.error(["sha256"], `${show(entry.href)} has a different sha256 at ${first.askedBy}. Keep the right one.`);
    }
  }
}

function readEntry(
  value: unknown,
  listKind: UrlEntryKind | undefined,
  askedBy: string,
  location: InputLocation,
): UrlEntry | undefined {
  const written: WrittenEntry | undefined =
    typeof value === "string" ? { url: value } : location.validate(validateEntry, value, "the entry");
  if (written?.url === undefined) return undefined;
  const kind = written.kind ?? listKind ?? guessKind(written.url);
  // If the kind is invalid, the other keys cannot be checked.
  if (isMapping(value) && value.kind !== written.kind) return undefined;
  for (const [key, owner] of KEY_KINDS) {
    if (written[key] === undefined || kind === owner) continue;
    location.error(
      [key],
      `${key} is only for kind ${owner}, and this entry is of kind ${kind}. Remove it, or set kind.`,
    );
  }
  const typo = kind === "url" && !("sha256" in written) && nearKey("sha256", Object.keys(written));
  if (typo) location.warnAboutKey(typo, `${show(typo)} is ignored, so this download is not checked. Write sha256.`);
  const excludeRefs = written.exclude_refs === undefined ? undefined : readRefPatterns(written.exclude_refs, location);
  try {
    const urlKind = kind === "site" ? "url" : kind;
    const entry: UrlEntry = { kind: urlKind, askedBy, ...parseEntryUrl(urlKind, written.url) };
    if (kind === "site") entry.site = readSite(written, location);
    const accepts = acceptList(written.accept);
    if (written.sha256) entry.sha256 = written.sha256.trim().toLowerCase();
    if (accepts) entry.accepts = accepts;
    if (excludeRefs) entry.excludeRefs = excludeRefs;
    if (written.submodules !== undefined) entry.submodules = written.submodules;
    if (written.lfs !== undefined) entry.lfs = written.lfs;
    if (kind === "git" && typeof written.name === "string") entry.name = written.name;
    return entry;
  } catch (error) {
    return location.error(["url"], explain(error));
  }
}

function readSite(written: WrittenEntry, location: InputLocation): SiteRules {
  // A typo in one of these keys could crawl far more than intended.
  location.warnAboutUnknownKeys(written, ["kind", "url", "name", ...KEY_KINDS.map(([key]) => key)]);
  const { depth = 20, robots = true, max_pages: maxPages = 10_000 } = written;
  return { depth, include: listOf(written.include), exclude: listOf(written.exclude), robots, maxPages };
}
