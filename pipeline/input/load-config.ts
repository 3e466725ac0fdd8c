import { realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isMissing, VaultError } from "../../core/error.ts";
import { displayPath, type ParsedFile } from "../../core/input-file.ts";
import { isMapping } from "../../core/schema-errors.ts";
import type { UrlKind } from "../../core/url.ts";
import { parseYaml } from "../../core/yaml/parse-yaml.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import schema from "../../schemas/config.schema.json" with { type: "json" };
import type { BlockKind } from "../blocks/block.ts";
import { expandPath } from "./expand-variables.ts";
import { Place, Problems } from "./problems.ts";
import { readCredentials, type WrittenCredential } from "./read-credentials.ts";
import { ECOSYSTEM_KEYS, readPackageOptions, type WrittenPackageOptions } from "./read-package-options.ts";
import {
  type OneOrMany,
  readCaFile,
  readDuration,
  readEach,
  readHosts,
  readRate,
  readRefPatterns,
  readSize,
} from "./read-values.ts";
import type { Config } from "./types.ts";
import { validateConfig } from "./validators.generated.js";

/** The config's lists of entries, and the kind of the entries in each that give none. */
export const ENTRY_LISTS: Record<string, UrlKind | undefined> = { prefetch: undefined, repositories: "git" };

/** The keys of schemas/config.schema.json, once they have passed it. The schema also holds the defaults. */
interface WrittenConfig extends WrittenPackageOptions, Partial<Record<BlockKind, Record<string, unknown>[]>> {
  destination_dir?: string;
  update_period?: string;
  max_parallel?: number;
  max_per_host?: number;
  prefetch_files?: OneOrMany;
  request_files?: OneOrMany;
  lock_files?: OneOrMany;
  allow_hosts?: OneOrMany;
  deny_hosts?: OneOrMany;
  miss_hosts?: OneOrMany;
  max_body_size?: string | number;
  min_free_disk?: string | number;
  timeout?: string;
  min_rate?: string | number;
  retries?: number;
  max_retry_after?: string;
  ca_file?: string;
  exclude_refs?: OneOrMany;
  submodules?: boolean;
  lfs?: boolean;
  credentials?: WrittenCredential[];
  serve?: Record<string, OneOrMany | number | boolean>;
}

const PACKAGE_KEYS = ["registries", "platforms", "expand", ...ECOSYSTEM_KEYS.keys()] as (keyof WrittenConfig)[];

export interface ConfigFile {
  written: WrittenConfig;
  lists: ParsedFile["lists"];
  place: Place;
}

/** The tree's absolute path. Needs no list to exist, no credential to be set and no other key to be right. */
export function loadDestination(file: string): string {
  return loadPart(file, ["destination_dir"], readDestination);
}

/** The keys about packages, on the same terms. */
export function loadPackageOptions(file: string): PackageOptions {
  return loadPart(file, PACKAGE_KEYS, ({ written, place }) => readPackageOptions(written, place));
}

/** What a config that sets nothing comes to. */
export function defaultConfig(): Config {
  const parsed = parseYaml("", []);
  return readConfig({ written: {}, lists: parsed.lists, place: new Place(new Problems(), "", parsed) });
}

/** Parses the config and holds it (or `only` some keys of it) to its schema. Throws if none of it can be read. */
export function openConfig(given: string, problems: Problems, only?: readonly string[]): ConfigFile {
  const file = findConfig(given, only?.includes("destination_dir") === true);
  const parsed = problems.parse(file, (text) => parseYaml(text, Object.keys(ENTRY_LISTS)));
  if (!parsed) throw new VaultError("input", problems.lines("error").join("\n"));
  const place = new Place(problems, file, parsed);
  if (parsed.errors.length > 0) return { written: {}, lists: parsed.lists, place };
  let value = parsed.value ?? {};
  if (isMapping(value)) {
    place.warnOfUnknownKeys(value, Object.keys(schema.properties));
    if (isMapping(value.serve)) {
      place.warnOfUnknownKeys(value.serve, Object.keys(schema.properties.serve.properties), ["serve"]);
    }
    // A key with nothing after it is one whose items were all commented out.
    const pairs = Object.entries(value).filter(([key, item]) => item !== null && (only?.includes(key) ?? true));
    value = Object.fromEntries(
      only && !only.includes("destination_dir") ? [["destination_dir", "."], ...pairs] : pairs,
    );
  }
  return { written: place.validate(validateConfig, value, "the config") ?? {}, lists: parsed.lists, place };
}

/** The result is of use only if no error was reported. */
export function readConfig(source: ConfigFile): Config {
  const { written, place } = source;
  const keys = schema.properties;
  const paths = (key: "prefetch_files" | "request_files" | "lock_files") =>
    readEach(key, written[key], (text, path) => expandPath(text, place, path));
  const duration = (key: "update_period" | "timeout" | "max_retry_after", allow?: Parameters<typeof readDuration>[3]) =>
    readDuration(key, written[key] ?? keys[key].default, place, allow);
  const size = (key: "max_body_size" | "min_free_disk") => readSize(key, written[key] ?? keys[key].default, place);
  return {
    file: place.file,
    settings: {
      root: readDestination(source),
      allowHosts: readHosts("allow_hosts", written.allow_hosts, place),
      denyHosts: readHosts("deny_hosts", written.deny_hosts, place),
      missHosts: written.miss_hosts === undefined ? undefined : readHosts("miss_hosts", written.miss_hosts, place),
      credentials: readCredentials(written.credentials ?? [], place),
      caFile: written.ca_file && readCaFile(written.ca_file, place),
      timeoutMs: duration("timeout"),
      minBytesPerSecond: readRate("min_rate", written.min_rate ?? keys.min_rate.default, place),
      maxBodyBytes: size("max_body_size"),
      minFreeBytes: size("min_free_disk") ?? 0,
      packages: readPackageOptions(written, place),
      git: { submodules: written.submodules, lfs: written.lfs },
    },
    updatePeriodMs: duration("update_period", { any: true }),
    maxParallel: written.max_parallel ?? keys.max_parallel.default,
    maxPerHost: written.max_per_host ?? keys.max_per_host.default,
    retries: written.retries ?? keys.retries.default,
    maxRetryAfterMs: duration("max_retry_after", { zero: true }),
    excludeRefs: readRefPatterns(written.exclude_refs, place),
    prefetchFiles: paths("prefetch_files"),
    requestFiles: paths("request_files"),
    lockFiles: paths("lock_files"),
  };
}

function loadPart<Part>(
  file: string,
  keys: readonly (keyof WrittenConfig)[],
  read: (source: ConfigFile) => Part,
): Part {
  const problems = new Problems();
  const part = read(openConfig(file, problems, keys));
  problems.throwIfAny();
  return part;
}

export function readDestination({ written: { destination_dir: text }, place }: ConfigFile): string {
  if (text === undefined) return "";
  if (process.platform !== "win32" && /^[a-z]:[/\\]/i.test(text)) {
    place.warnOfKey(
      "destination_dir",
      "this Windows path is here a folder beside the config. Change it if that is not meant.",
    );
  }
  return expandPath(text, place, ["destination_dir"]) ?? "";
}

/** Its folder's links are resolved, so that `..` in it means what it does in a shell started there. */
function findConfig(given: string, isForTree: boolean): string {
  try {
    statSync(given);
    return join(realpathSync(dirname(given)), basename(given));
  } catch (error) {
    if (!isMissing(error)) return given;
    // The offline side needs no config, and `init` would give it a list to fetch.
    const hint = isForTree
      ? "Name the tree with --root, or a config with --config."
      : "Run url-vault init to write one, or name yours with --config.";
    throw new VaultError("input", `${displayPath(given)}: no such config file. ${hint}`, { cause: error });
  }
}
