import { explain, VaultError } from "../../core/error.ts";
import { diagnosticOf, displayPath, sentence } from "../../core/input-file.ts";
import { parseList } from "../../core/parse-list.ts";
import { printable } from "../../core/printable.ts";
import { isMapping, listOf } from "../../core/schema-errors.ts";
import { DEFAULT_PACKAGE_OPTIONS, withRegistry } from "../../ecosystems/defaults.ts";
import { checkLoggedSpec } from "../../ecosystems/parse-spec.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import { readMissLog } from "../../vault/miss-log/read-miss-log.ts";
import type { BlockKind } from "../blocks/block.ts";
import { BLOCK_KINDS } from "../blocks/block-kinds.ts";
import { EntryReader } from "./entry-reader.ts";
import { findFiles, findLockFiles } from "./find-files.ts";
import { type ConfigFile, ENTRY_LISTS, openConfig, readConfig } from "./load-config.ts";
import { InputLocation, Problems } from "./problems.ts";
import type { Config, Inputs, UrlEntry } from "./types.ts";
import { validateList } from "./validators.generated.js";

export interface LoadOptions {
  /** The command makes no request, so the secrets and the CA that the config names need not be there. */
  sendsNothing?: boolean;
}

type Listed = Pick<Inputs, "config" | "listed" | "listedPackages" | "warnings">;
type Missed = Required<Pick<Inputs, "missed" | "missedPackages" | "skipped" | "warnings">>;

/**
 * Reads the config, its lists, lock files and miss logs. Errors in the first three are thrown as one `VaultError`, with
 * a line for each. With `lastGood`, they become warnings, and the last good config and entries stay in use.
 */
export async function loadInputs(
  configFile: string,
  options: LoadOptions & { lastGood?: Inputs } = {},
): Promise<Inputs> {
  const { lastGood } = options;
  const own = await loadOwn(configFile, options).catch((error: unknown): Listed => {
    if (!lastGood || !(error instanceof VaultError)) throw error;
    const kept = `${displayPath(configFile)}: the last good config and lists stay in use until this is fixed.`;
    const { config, listed, listedPackages } = lastGood;
    return { config, listed, listedPackages, warnings: [...explain(error).split("\n"), kept] };
  });
  const missed = await loadMissed(own.config);
  return { ...own, ...missed, warnings: [...own.warnings, ...missed.warnings] };
}

/** The config and its prefetch lists. The lock files are found, but not read. */
export async function loadListed(
  configFile: string,
  { sendsNothing }: LoadOptions = {},
): Promise<Listed & { lockFiles: string[] }> {
  const problems = new Problems();
  const reader = new EntryReader(problems);
  const source = openConfig(configFile, problems);
  const config = readConfig(
    sendsNothing ? { ...source, written: { ...source.written, credentials: [], ca_file: undefined } } : source,
  );
  for (const kind of Object.keys(BLOCK_KINDS) as BlockKind[]) {
    const written = source.written[kind];
    if (!written?.length) continue;
    const { readBlocks } = await import("../blocks/read-blocks.ts");
    config.blocks = [
      ...(config.blocks ?? []),
      ...(await readBlocks(kind, written, source.location, config.settings.root)),
    ];
  }
  for (const [key, entries] of source.lists) reader.read(config.file, entries, ENTRY_LISTS[key]);
  for (const file of await findNamed("prefetch_files", config.prefetchFiles, source)) {
    const list = problems.parse(file, (text) => parseList(file, text, "entries"));
    if (!list) continue;
    const location = new InputLocation(problems, file, list);
    const head = list.errors.length > 0 ? undefined : location.validate(validateList, list.value, "the file");
    if (head) location.warnAboutUnknownKeys(head, ["kind", "entries"]);
    const kind = (head?.kind as string | null | undefined) ?? undefined;
    // If the list's kind is invalid, only entries with their own kind can be checked.
    const isKindWrong = kind === undefined && namesKind(list.value);
    const entries = isKindWrong ? list.entries.filter(({ error, value }) => error || namesKind(value)) : list.entries;
    reader.read(file, entries, kind);
  }
  const lockFiles = await findNamed("lock_files", config.lockFiles ?? [], source);
  problems.throwIfAny();
  const listedPackages = reader.packages.map(({ spec, askedBy }) => ({
    spec: withRegistry(spec, optionsOf(config)),
    askedBy,
  }));
  return { config, listed: reader.entries, listedPackages, lockFiles, warnings: problems.lines("warning") };
}

async function loadOwn(configFile: string, options: LoadOptions): Promise<Listed> {
  const { lockFiles, ...own } = await loadListed(configFile, options);
  if (lockFiles.length === 0) return own;
  const { readLockFiles } = await import("./read-lock-files.ts");
  const { requests, warnings } = await readLockFiles(lockFiles, optionsOf(own.config), own.listed);
  return { ...own, listedPackages: own.listedPackages?.concat(requests), warnings: [...own.warnings, ...warnings] };
}

function namesKind(value: unknown): boolean {
  return isMapping(value) && value.kind !== undefined && value.kind !== null;
}

function optionsOf({ settings }: Config): PackageOptions {
  return settings.packages ?? DEFAULT_PACKAGE_OPTIONS;
}

async function findNamed(
  key: "prefetch_files" | "lock_files",
  paths: string[],
  { written, location }: ConfigFile,
): Promise<string[]> {
  const found = new Set<string>();
  // A path that could not be expanded is missing from `paths`, so the indexes may not match the config.
  const aligned = paths.length === listOf(written[key]).length;
  for (const [index, path] of paths.entries()) {
    const at = aligned ? [key, index] : [key];
    try {
      const locks = key === "lock_files" ? await findLockFiles(path) : undefined;
      const files = key === "lock_files" ? locks?.files : await findFiles(path);
      for (const file of locks?.unknown ?? []) {
        const hint = "List its packages under prefetch, or name the folder's other lock files one by one.";
        location.warn(at, `skipped ${displayPath(file)}: this kind of lock file is not supported. ${hint}`);
      }
      if (locks?.files.length === 0) location.warn(at, `no lock file was found at ${displayPath(path)}.`);
      if (!files) location.error(at, `${displayPath(path)} does not exist. Create it, or remove it from ${key}.`);
      for (const file of files ?? []) found.add(file);
    } catch (error) {
      location.error(at, explain(error));
    }
  }
  found.delete(location.file);
  return [...found];
}

async function loadMissed(config: Config): Promise<Missed> {
  const result: Missed = { missed: [], missedPackages: [], skipped: 0, warnings: [] };
  const files = new Set<string>();
  for (const path of config.requestFiles) {
    try {
      for (const file of (await findFiles(path)) ?? []) files.add(file);
    } catch (error) {
      result.warnings.push(
        `${displayPath(path)}:1: skipped these miss logs: ${printable(diagnosticOf(error).message)}`,
      );
    }
  }
  files.delete(config.file);
  // Read them in parallel, because each read may wait for its file to stop changing.
  const logs = await Promise.all([...files].map(async (file) => [displayPath(file), await readMissLog(file)] as const));
  for (const [name, log] of logs) {
    for (const { kind, url, href, line, accepts } of log.misses) {
      const entry: UrlEntry = { kind, url, href, askedBy: `${name}:${line}` };
      result.missed.push(accepts ? { ...entry, accepts } : entry);
    }
    result.warnings = result.warnings.concat(log.warnings);
    for (const { spec, line } of log.packages ?? []) {
      const askedBy = `${name}:${line}`;
      try {
        result.missedPackages.push({ spec: withRegistry(checkLoggedSpec(spec), optionsOf(config)), askedBy });
      } catch (error) {
        result.skipped++;
        result.warnings.push(`${askedBy}: skipped a package: ${printable(sentence(explain(error)))}`);
      }
    }
    if (log.packages?.[0] && !optionsOf(config).resolvesMisses) {
      const why = "this log's packages are not fetched, since the config says expand: false";
      result.warnings.push(`${name}:${log.packages[0].line}: ${why}. Remove that, or name them under prefetch.`);
    }
    result.skipped += log.skipped;
  }
  return result;
}
