import { configuredRegistry } from "../shared/options.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { fileNameOf, parseFileName } from "./file-name.ts";
import { hasPkgInfo } from "./metadata.ts";
import { versionsOf } from "./releases.ts";
import { detectIndex, INDEX_ACCEPTS, readIndex, type SimpleIndex } from "./simple-index.ts";
import { parseVersion } from "./specifier.ts";

/** Any tarball may be named like a source distribution, and only unpacking it shows whether it is one. */
const MAX_UNLISTED_SOURCE_BYTES = 64 * 1024 * 1024;

export async function identifyMiss(missed: StoredFile, context: ResolveContext): Promise<void> {
  const index = detectIndex(missed);
  if (!index) return identifyFile(missed, context);
  const spec = { kind: "pypi", name: index.project, registry: registryAbove(missed.url) } as const;
  context.dependOn(spec);
  for (const line of releaseLines(index).slice(1, 1 + context.options.olderMajors)) {
    context.dependOn({ ...spec, version: `==${line}.*` }, { optional: true });
  }
}

async function identifyFile(missed: StoredFile, context: ResolveContext): Promise<void> {
  const url = missed.url.href.replace(/\.metadata$/, "");
  const named = parseFileName(fileNameOf(new URL(url)));
  if (!named) return;
  const isArchive = url === missed.url.href;
  if (named.tags && isArchive && missed.head.toString("latin1", 0, 2) !== "PK") return;
  const direct: PackageSpec = {
    kind: "pypi",
    name: named.project,
    version: `@ ${url}`,
    registry: configuredRegistry(context.options, "pypi"),
  };
  for (const page of pagesOf(named.project, context)) {
    const file = readIndex(page)?.files.find((listed) => listed.url === url);
    if (!file) continue;
    const registry = registryAbove(page.url);
    context.dependOn({ ...direct, version: `==${file.version}`, registry });
    // The client chose this exact file, even if it matches no target, or is a source distribution where wheels exist.
    if (file.metadata) context.download({ url: `${url}.metadata`, immutable: true });
    context.dependOn({ ...direct, registry });
    return;
  }
  if (isArchive && (named.tags || (await isSource(missed)))) context.dependOn(direct);
}

/** A file's URL does not say which registry links to it, but the client got the project's page from this tree. */
function* pagesOf(project: string, context: ResolveContext): Generator<StoredFile> {
  const configured = context.peek(`${configuredRegistry(context.options, "pypi")}${project}/`, INDEX_ACCEPTS[0]);
  if (configured) yield configured;
  for (const record of context.tree.records.all(`/${project}/"`)) {
    const page =
      record.kind === "body" && record.url.endsWith(`/${project}/`) && context.peek(record.url, INDEX_ACCEPTS[0]);
    if (page) yield page;
  }
}

async function isSource(missed: StoredFile): Promise<boolean> {
  // An archive that cannot be read is not a Python package.
  return missed.body.size <= MAX_UNLISTED_SOURCE_BYTES && hasPkgInfo(missed).catch(() => false);
}

function registryAbove(page: URL): string {
  return new URL(page.pathname.endsWith("/") ? ".." : ".", page).href;
}

/** Newest first: `2`, `1`, `0.9`. */
function releaseLines(index: SimpleIndex): string[] {
  const lines = versionsOf(index).flatMap(({ version, files }) => {
    const parsed = parseVersion(version);
    if (!parsed || parsed.is_prerelease || files.every(({ isYanked }) => isYanked)) return [];
    const [major, minor = 0] = parsed.release;
    return `${parsed.epoch ? `${parsed.epoch}!` : ""}${major || `0.${minor}`}`;
  });
  return [...new Set(lines)];
}
