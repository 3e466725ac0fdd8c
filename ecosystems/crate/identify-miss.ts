import { gunzipStart } from "../../core/decompress/zlib.ts";
import { isGzip } from "../../core/is-gzip.ts";
import type { Tree } from "../../vault/tree.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { olderLines } from "./choose.ts";
import { ALL_FEATURES, withFeatures } from "./crate-name.ts";
import { readReleases } from "./index-file.ts";
import { wantPackagedLock } from "./packaged-lock.ts";
import {
  CONFIG_FILE,
  configFile,
  downloadTemplate,
  downloadUrl,
  INDEX_ACCEPT,
  indexFile,
  placeOfIndex,
} from "./registry.ts";

const TAR_BLOCK = 512;

/** Where a .crate was last traced to: only a hint, which saves a pass over the tree for each of the next. */
const lastRegistry = new WeakMap<Tree, string>();

/** A missed config.json names no crate. Once held, it lets cargo name them, and tells whose a missed .crate is. */
export async function recognise(missed: StoredFile, context: ResolveContext): Promise<void> {
  if (isGzip(missed.head)) await recogniseArchive(missed, context);
  else recogniseIndex(missed, context);
}

function recogniseIndex(missed: StoredFile, context: ResolveContext): void {
  const place = placeOfIndex(missed.url);
  const releases = place ? missed.parsed(readReleases) : [];
  if (!place || releases[0]?.name.toLowerCase() !== place.name) return;
  const { name, registry } = place;
  context.dependOn({ kind: "crate", name, registry });
  for (const version of olderLines(releases, context.options.olderMajors)) {
    context.dependOn(
      { kind: "crate", name: withFeatures(name, [ALL_FEATURES]), version, registry },
      { optional: true },
    );
  }
}

async function recogniseArchive(missed: StoredFile, context: ResolveContext): Promise<void> {
  const [, name, version] = /^(\w[\w-]{0,63}?)-(\d+\.\d+\.\d+[\w.+-]*)\//.exec(firstMember(missed)) ?? [];
  if (!name || !version) return;
  const checksum = missed.body.sha256;
  for (const registry of heldRegistries(context.tree)) {
    const template = context.peek(configFile(registry).url, INDEX_ACCEPT)?.parsed(downloadTemplate);
    const url = template && downloadUrl(template, { name, version, checksum });
    if (!url || !URL.canParse(url) || context.peek(url)?.body.sha256 !== checksum) continue;
    lastRegistry.set(context.tree, registry);
    // cargo downloads once it has resolved, so it has named what other features need.
    context.dependOn({ kind: "crate", name: withFeatures(name, ["default"]), version: `=${version}`, registry });
    const releases = context.read(indexFile(registry, name))?.parsed(readReleases);
    const release = releases?.find((one) => one.checksum === checksum);
    if (release) await wantPackagedLock(missed, release, registry, context);
    return;
  }
}

/** The start of a .tar.gz, which is its first member's name. All of a .crate lies in `NAME-VERSION/`. */
function firstMember({ head }: StoredFile): string {
  const start = gunzipStart(head).toString("latin1", 0, 2 * TAR_BLOCK);
  return start.startsWith("././@LongLink") ? start.slice(TAR_BLOCK) : start;
}

function* heldRegistries(tree: Tree): Generator<string> {
  const last = lastRegistry.get(tree);
  if (last) yield last;
  for (const { url } of tree.records.all(CONFIG_FILE)) {
    if (url.endsWith(`/${CONFIG_FILE}`)) yield url.slice(0, -CONFIG_FILE.length);
  }
}
