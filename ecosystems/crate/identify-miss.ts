import { gunzipStart } from "../../core/decompress/zlib.ts";
import { isGzip } from "../../core/is-gzip.ts";
import type { Tree } from "../../vault/tree.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { olderReleaseLines } from "./choose-releases.ts";
import { ALL_FEATURES, withFeatures } from "./crate-name.ts";
import { readReleases } from "./index-file.ts";
import { dependOnPackagedLock } from "./packaged-lock.ts";
import {
  CONFIG_FILE,
  configFile,
  downloadTemplate,
  downloadUrl,
  INDEX_ACCEPT,
  indexFile,
  parseIndexUrl,
} from "./registry.ts";

const TAR_BLOCK = 512;

/** The registry of the last missed .crate. Trying it first usually saves a scan of all records. */
const lastRegistry = new WeakMap<Tree, string>();

/**
 * A missed config.json names no crate. Once stored, it lets cargo request crates, and shows which registry a missed
 * .crate belongs to.
 */
export async function identifyMiss(missed: StoredFile, context: ResolveContext): Promise<void> {
  if (isGzip(missed.head)) await identifyArchive(missed, context);
  else identifyIndex(missed, context);
}

function identifyIndex(missed: StoredFile, context: ResolveContext): void {
  const location = parseIndexUrl(missed.url);
  const releases = location ? missed.parsed(readReleases) : [];
  if (!location || releases[0]?.name.toLowerCase() !== location.name) return;
  const { name, registry } = location;
  context.dependOn({ kind: "crate", name, registry });
  for (const version of olderReleaseLines(releases, context.options.olderMajors)) {
    context.dependOn(
      { kind: "crate", name: withFeatures(name, [ALL_FEATURES]), version, registry },
      { optional: true },
    );
  }
}

async function identifyArchive(missed: StoredFile, context: ResolveContext): Promise<void> {
  const [, name, version] = /^(\w[\w-]{0,63}?)-(\d+\.\d+\.\d+[\w.+-]*)\//.exec(firstMember(missed)) ?? [];
  if (!name || !version) return;
  const checksum = missed.body.sha256;
  for (const registry of storedRegistries(context.tree)) {
    const template = context.peek(configFile(registry).url, INDEX_ACCEPT)?.parsed(downloadTemplate);
    const url = template && downloadUrl(template, { name, version, checksum });
    if (!url || !URL.canParse(url) || context.peek(url)?.body.sha256 !== checksum) continue;
    lastRegistry.set(context.tree, registry);
    // cargo downloads only after resolving, so it has already requested the index files that other features need.
    context.dependOn({ kind: "crate", name: withFeatures(name, ["default"]), version: `=${version}`, registry });
    const releases = context.read(indexFile(registry, name))?.parsed(readReleases);
    const release = releases?.find((one) => one.checksum === checksum);
    if (release) await dependOnPackagedLock(missed, release, registry, context);
    return;
  }
}

/** A .tar.gz starts with its first member's name. All members of a .crate are under `NAME-VERSION/`. */
function firstMember({ head }: StoredFile): string {
  const start = gunzipStart(head).toString("latin1", 0, 2 * TAR_BLOCK);
  return start.startsWith("././@LongLink") ? start.slice(TAR_BLOCK) : start;
}

function* storedRegistries(tree: Tree): Generator<string> {
  const last = lastRegistry.get(tree);
  if (last) yield last;
  for (const { url } of tree.records.all(CONFIG_FILE)) {
    if (url.endsWith(`/${CONFIG_FILE}`)) yield url.slice(0, -CONFIG_FILE.length);
  }
}
