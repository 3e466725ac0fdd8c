import { explain } from "../core/error.ts";
import { parseUrl } from "../core/url.ts";
import { normalizeAccept } from "../ecosystems/accept.ts";
import { ECOSYSTEMS, ecosystemOf, loadResolver } from "../ecosystems/all.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { Download } from "../ecosystems/shared/request.ts";
import type { ResolveContext } from "../ecosystems/shared/resolver.ts";
import { StoredFile } from "../ecosystems/shared/stored-file.ts";
import { keyOf } from "../vault/layout.ts";
import { linksOf } from "../vault/mirror-links.ts";
import type { Tree } from "../vault/tree.ts";
import { findDownload, httpUrl } from "./find-download.ts";
import { emptyResult, type Fetch, type FetchState, type Miss, type Step, type StepResult } from "./step.ts";

/** Thrown through a resolver when it needs a file that has not been fetched yet. */
const WAITING = Symbol("waiting");

interface Run extends Step {
  tree: Tree;
  result: StepResult;
}

/** Runs a resolver as far as the tree allows. It makes no request, and never throws. */
export async function runResolver(step: Step, tree: Tree, options: PackageOptions): Promise<StepResult> {
  const { subject } = step;
  const run: Run = { ...step, tree, result: emptyResult() };
  try {
    if ("download" in subject) await downloadAndInspect(subject.download, run, options);
    else if ("repository" in subject) contextFor(run, options).clone(subject.repository);
    else if ("miss" in subject) await identify(subject.miss, run, options);
    else {
      const { spec } = subject;
      await (await loadResolver(ecosystemOf(spec.kind))).resolve(spec, contextFor(run, options, spec.kind));
    }
  } catch (error) {
    if (error === WAITING) run.result.isWaiting = true;
    // Any error that a malformed document causes in a resolver fails only this package.
    else run.result.error ??= explain(error);
  }
  return run.result;
}

async function downloadAndInspect(download: Download, run: Run, options: PackageOptions): Promise<void> {
  const { inspectAs } = download;
  const context = contextFor(run, options, inspectAs);
  if (inspectAs === undefined) return context.download(download);
  const file = context.read(download);
  if (file) await (await loadResolver(ecosystemOf(inspectAs))).inspect?.(file, context);
}

async function identify(
  { url: href, accept, loggedAccepts = [], isEarlier }: Miss,
  run: Run,
  given: PackageOptions,
): Promise<void> {
  const url = new URL(href);
  const file = StoredFile.find(run.tree, url, normalizeAccept(accept));
  // The versions from the earlier trip stay in the tree, so only the newest version needs to be resolved.
  const options = isEarlier ? { ...given, olderMajors: 0 } : given;
  const start = file ?? { url, mediaType: "", head: Buffer.alloc(0) };
  for (const ecosystem of ECOSYSTEMS.filter(({ mayOwn }) => mayOwn(start))) {
    const resolver = await loadResolver(ecosystem);
    const context = contextFor(run, options, ecosystem.id);
    await (file ? resolver.identifyMiss(file, context, loggedAccepts) : resolver.identifyAbsent?.(url, context));
  }
}

function contextFor(
  { subject, trusted, ended, tree, result }: Run,
  options: PackageOptions,
  kind = "",
): ResolveContext {
  const request = (id: string, fetch: Fetch): string => {
    if (!ended?.[id]) result.fetches[id] ??= fetch;
    return id;
  };
  const waitFor = (id: string): FetchState => {
    const state = ended ? ended[id] : "done";
    if (!state) throw WAITING;
    return state;
  };
  const requestDownload = (download: Download): string => {
    httpUrl(download.url);
    const idOf = (immutable = false): string =>
      JSON.stringify([download.url, download.accepts, download.integrity, immutable]);
    // On its next run, a resolver finds the file in the tree and may request it as immutable. That is the same fetch.
    const id = ended?.[idOf()] === "done" ? idOf() : request(idOf(download.immutable), { download });
    if (!download.optional) result.required.push(id);
    return id;
  };
  const fail = (why: string): void => {
    result.error ??= why;
  };
  return {
    options,
    tree,
    fail,
    peek: (url, accept) => findDownload(tree, { url, accepts: accept === undefined ? undefined : [accept] }),
    download: (download) => void requestDownload(download),
    read(download) {
      const state = waitFor(requestDownload(download));
      // If a download with a hash failed, any stored body has the wrong content.
      return state === "failed" && download.integrity ? undefined : findDownload(tree, download);
    },
    clone(repository) {
      const { commit } = repository;
      const { url, href } = parseUrl("git", repository.url);
      // Only the operator's own files may name ssh.
      if (!(trusted && "repository" in subject)) httpUrl(url.href);
      const state = waitFor(request(JSON.stringify([repository.url, commit, "git"]), { repository }));
      const mirror = tree.findMirror(url);
      if (state === "failed") result.isStopped = true;
      else if (mirror === undefined) fail(`the repository ${href} was not fetched`);
      else if (commit !== undefined && !linksOf(tree.record(keyOf("git", url)))?.pinned?.includes(commit)) {
        fail(`the repository ${href} does not have the pinned commit ${commit}`);
      }
      return mirror;
    },
    fetchIndexSet(text) {
      const url = httpUrl(text).href;
      if (waitFor(request(JSON.stringify([url, kind]), { indexSet: { kind, url } })) === "failed")
        result.isStopped = true;
    },
    warn(message) {
      result.warnings ??= [];
      result.warnings.push(message);
    },
    keep: (url) => void result.kept.push(url),
    dependOn: (spec, how) => void result.dependencies.push({ spec, optional: how?.optional }),
    release: (index, item) => void result.releases.push({ index, item }),
    resolved: (pkg) => void result.packages.push(pkg),
  };
}
