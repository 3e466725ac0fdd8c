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
import { InputLocation, Problems } from "./problems.ts";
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

/** The config's lists of entries, each with its default kind. */
export const ENTRY_LISTS: Record<string, UrlKind | undefined> = { prefetch: undefined, repositories: "git" };

/** The keys of schemas/config.schema.json, after validation. The defaults are in the schema too. */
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
  location: InputLocation;
}

/** The tree's absolute path. This works even if lists or credentials are missing, or other keys are invalid. */
export function loadDestination(file: string): string {
  return loadPart(file, ["destination_dir"], readDestination);
}

/** The package options. Like `loadDestination`, this ignores the rest of the config. */
export function loadPackageOptions(file: string): PackageOptions {
  return loadPart(file, PACKAGE_KEYS, ({ written, location }) => readPackageOptions(written, location));
}

/** The config with every key at its default. */
export function defaultConfig(): Config {
  const parsed = parseYaml("", []);
  return readConfig({ written: {}, lists: parsed.lists, location: new InputLocation(new Problems(), "", parsed) });
}

/**
 * Parses the config and validates it (or `only` some keys) against its schema. Throws if the file cannot be read at
 * all.
 */
export function openConfig(given: string, problems: Problems, only?: readonly string[]): ConfigFile {
  const file = findConfig(given, only?.includes("destination_dir") === true);
  const parsed = problems.parse(file, (text) => parseYaml(text, Object.keys(ENTRY_LISTS)));
  if (!parsed) throw new VaultError("input", problems.lines("error").join("\n"));
  const location = new InputLocation(problems, file, parsed);
  if (parsed.errors.length > 0) return { written: {}, lists: parsed.lists, location };
  let value = parsed.value ?? {};
  if (isMapping(value)) {
    location.warnAboutUnknownKeys(value, Object.keys(schema.properties));
    if (isMapping(value.serve)) {
      location.warnAboutUnknownKeys(value.serve, Object.keys(schema.properties.serve.properties), ["serve"]);
    }
    // A key without a value usually has all its items commented out, so it is ignored.
    const pairs = Object.entries(value).filter(([key, item]) => item !== null && (only?.includes(key) ?? true));
    value = Object.fromEntries(
      only && !only.includes("destination_dir") ? [["destination_dir", "."], ...pairs] : pairs,
    );
  }
  return { written: location.validate(validateConfig, value, "the config") ?? {}, lists: parsed.lists, location };
}

/** The result is valid only if no error was reported. */
export function readConfig(source: ConfigFile): Config {
  const { written, location } = source;
  const keys = schema.properties;
  const paths = (key: "prefetch_files" | "request_files" | "lock_files") =>
    readEach(key, written[key], (text, path) => expandPath(text, location, path));
  const duration = (key: "update_period" | "timeout" | "max_retry_after", allow?: Parameters<typeof readDuration>[3]) =>
    readDuration(key, written[key] ?? keys[key].default, location, allow);
  const size = (key: "max_body_size" | "min_free_disk") => readSize(key, written[key] ?? keys[key].default, location);
  return {
    file: location.file,
    settings: {
      root: readDestination(source),
      allowHosts: readHosts("allow_hosts", written.allow_hosts, location),
      denyHosts: readHosts("deny_hosts", written.deny_hosts, location),
      missHosts: written.miss_hosts === undefined ? undefined : readHosts("miss_hosts", written.miss_hosts, location),
      credentials: readCredentials(written.credentials ?? [], location),
      caFile: written.ca_file && readCaFile(written.ca_file, location),
      timeoutMs: duration("timeout"),
      minBytesPerSecond: readRate("min_rate", written.min_rate ?? keys.min_rate.default, location),
      maxBodyBytes: size("max_body_size"),
      minFreeBytes: size("min_free_disk") ?? 0,
      packages: readPackageOptions(written, location),
      git: { submodules: written.submodules, lfs: written.lfs },
    },
    updatePeriodMs: duration("update_period", { any: true }),
    maxParallel: written.max_parallel ?? keys.max_parallel.default,
    maxPerHost: written.max_per_host ?? keys.max_per_host.default,
    retries: written.retries ?? keys.retries.default,
    maxRetryAfterMs: duration("max_retry_after", { zero: true }),
    excludeRefs: readRefPatterns(written.exclude_refs, location),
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

export function readDestination({ written: { destination_dir: text }, location }: ConfigFile): string {
  if (text === undefined) return "";
  if (process.platform !== "win32" && /^[a-z]:[/\\]/i.test(text)) {
    location.warnAboutKey(
      "destination_dir",
      "this is a Windows path. On this system it names a folder beside the config. Change it if you did not mean that.",
    );
  }
  return expandPath(text, location, ["destination_dir"]) ?? "";
}

/** Resolves symlinks in the config's folder, so that `..` means the same as in a shell started there. */
function findConfig(given: string, isForTree: boolean): string {
  try {
    statSync(given);
    return join(realpathSync(dirname(given)), basename(given));
  } catch (error) {
    if (!isMissing(error)) return given;
    // Do not suggest `init` for a command that only needs the tree. The offline side needs no config and no list.
    const hint = isForTree
      ? "Name the tree with --root, or a config with --config."
      : "Run url-vault init to write one, or name yours with --config.";
    throw new VaultError("input", `${displayPath(given)}: no such config file. ${hint}`, { cause: error });
  }
}
