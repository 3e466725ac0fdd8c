import { errorCode, explain } from "../../core/error.ts";
import { formatCount } from "../../core/units.ts";
import { percentDecode } from "../../core/url.ts";
import { Draft, SetError } from "../../stages/index-set/draft.ts";
import type { AptSuiteJob } from "../../stages/index-set/index-set-job.ts";
import type { FetchJob, Outcome, Result } from "../../stages/job.ts";
import { fetchJob } from "../../stages/make-job.ts";
import type { StageContext } from "../../stages/stage.ts";
import { type Body, mergeSources, type Source } from "../../vault/record.ts";
import { ANY_TYPE, acceptsOf, storedAccepts } from "../../vault/representation.ts";
import { isStaged } from "../../vault/state.ts";
import { DEFAULT_PACKAGE_OPTIONS, type PackageOptions } from "../shared/options.ts";
import { carryOver } from "./carry-over.ts";
import { type Choice, fetchMembers, usualStems } from "./fetch-members.ts";
import { fetchRelease, type Heads } from "./fetch-release.ts";
import { architecturesOf, hashPathsOf, isSet, type Release, stemOf } from "./release.ts";
import { heldSuite, type Suite } from "./suite.ts";

interface Work {
  job: AptSuiteJob;
  folder: string;
  context: StageContext;
  options: PackageOptions;
  /** The Release file that the tree has. */
  old: Release | undefined;
  /** By path from the folder. */
  asked: Map<string, FetchJob>;
  set: Draft;
  /** Apart, since they are worth keeping even if the set is not switched. */
  packages: Draft;
}

type Files = Map<string, Body | undefined>;

/** Switches a suite's Release file and indexes in one outcome, with the updates of the held packages, or not at all. */
export async function aptSuite(job: AptSuiteJob, outer: StageContext): Promise<Outcome> {
  let bytes = 0;
  const onBytes = (count: number): void => {
    bytes += count;
    outer.onBytes(count);
  };
  const context = { ...outer, onBytes };
  const folder = new URL(".", job.url).href;
  const work: Work = {
    job,
    folder,
    context,
    options: context.settings.packages ?? DEFAULT_PACKAGE_OPTIONS,
    old: heldSuite(context.tree, folder)?.release,
    asked: new Map(job.members.map((member) => [percentDecode(member.url.slice(folder.length)).toString(), member])),
    set: new Draft(job, context),
    // Their URLs come from an index.
    packages: new Draft({ ...job, trusted: false, listedSite: job.trusted ? job.url : job.listedSite }, context),
  };
  const told = (result: Pick<Result, "status" | "detail">): Result => ({
    action: work.old ? "refresh" : "download",
    bytes,
    ...result,
  });
  try {
    const heads = await fetchRelease(folder, work.set, new Set(work.asked.keys()));
    if (heads) {
      const { next, ...result } = await switchSet(work, heads);
      return { result: told(result), changes: [...work.packages.changes, ...work.set.changes], next };
    }
    work.set.discard();
    if (work.old) {
      return { result: told({ status: job.trusted ? "failed" : "absent", detail: `no Release file; ${STAYS}` }) };
    }
    // Plain fetches tell and record what the origin does answer.
    return { next: job.members.length > 0 ? job.members : [{ ...fetchJob(new URL(job.url), job), ...accessOf(job) }] };
  } catch (error) {
    work.set.discard();
    if (errorCode(error) === "refused") throw error;
    const detail = work.old ? `${explain(error).replace(/\.$/, "")}; ${STAYS}` : explain(error);
    const retry = error instanceof SetError ? error.retry : undefined;
    return { result: told({ status: "failed", detail }), changes: work.packages.changes, retry };
  }
}

const STAYS = "the held indexes stay";

async function switchSet(work: Work, heads: Heads): Promise<Pick<Result, "status" | "detail"> & { next: FetchJob[] }> {
  const { folder, set, old, asked } = work;
  const { release } = heads;
  const members = await fetchMembers(folder, release, choose(work, release), set);
  const came = new Set([...members].flatMap(([path, body]) => (body ? stemOf(path) : [])));
  const lost = [...members.keys()].find((path) => !came.has(stemOf(path)) && set.held(folder + path));
  if (lost) throw new SetError(`the origin lacks ${lost}, which its Release file lists`, {});
  const files = new Map([...members, ...heads.bodies]);
  const isFresh = [...files.values()].some((body) => body && isStaged(body.path));
  if (isFresh && work.options.expandsMisses) await bringUpdates(work, release, members);
  const names = recordSet(work, release, files);
  // A name with a hash that no Release file has any more is asked for by nobody after an update.
  const isOwn = (path: string): boolean => names.has(path) || /(?:^|\/)by-hash\//.test(path) || !!old?.files.has(path);
  // The operator's entries each have a line of their own, which a held copy gives without a request.
  const next = [...asked].flatMap(([path, member]) => {
    if (!isOwn(path)) return [member];
    return member.trusted && path !== "InRelease" && files.get(path) ? [{ ...member, immutable: true }] : [];
  });
  const gone = [...asked].find(([path, { trusted }]) => trusted && isOwn(path) && !names.get(path));
  if (gone) return { status: "failed", detail: `the suite has no ${gone[0]}`, next };
  const updates = work.packages.changes.length;
  const detail = updates > 0 ? `with ${formatCount(updates, "package")} for those that are held` : undefined;
  return { status: isFresh ? (old ? "changed" : "new") : "unchanged", detail, next };
}

function choose({ job, folder, options, old, asked, set }: Work, release: Release): Choice {
  const isWanted = (name: string): boolean => asked.has(name) || set.record(folder + name)?.kind === "body";
  const wanted = [release, old].flatMap((version) =>
    [...(version?.files.keys() ?? [])].filter(
      (path) => version && [path, ...hashPathsOf(version, path)].some(isWanted),
    ),
  );
  const paths = wanted.filter((path) => !isDiff(path) || asked.get(path)?.trusted);
  // A miss or an earlier Release file may name a compression that this one does not have.
  const others = [...paths, ...asked.keys()].filter((path) => !release.files.has(path)).map(stemOf);
  const isWhole = job.whole && (options.expandsMisses || job.members.length === 0);
  const usual = isWhole ? usualStems(release, architecturesOf(options.platforms)) : [];
  const held = paths.filter((path) => set.held(folder + path)).map(stemOf);
  return { paths: new Set(paths), stems: new Set([...usual, ...others, ...(isWhole ? held : [])]) };
}

async function bringUpdates(work: Work, release: Release, members: Files): Promise<void> {
  const { folder, set, packages, context, options } = work;
  const member: Suite["member"] = (path) => {
    const body = members.get(path);
    return body && { url: folder + path, file: set.fileOf(body), sha256: body.sha256 };
  };
  for (const { url, integrity, source } of await carryOver({ url: folder, release, member }, context.tree, options)) {
    const body = await packages.get(url, { integrity });
    if (!body) throw new SetError(`the origin lacks ${url}, which a held package needs with the new indexes`, {});
    packages.put(url, { kind: "body", bodies: [body] }, [source]);
  }
}

/** Returns each name that the set answers for, and whether a body stands behind it. */
function recordSet({ job, folder, old, asked, set }: Work, release: Release, files: Files): Map<string, boolean> {
  const names = new Map<string, boolean>();
  const sourcesOf = (name: string): Source[] => mergeSources(asked.get(name)?.sources ?? job.sources);
  const put = (name: string, content: Parameters<Draft["put"]>[1]): void => {
    if (names.has(name)) return;
    names.set(name, content.kind !== "absent");
    set.put(folder + name, content, sourcesOf(name));
  };
  const aliasesOf = (path: string): string[] =>
    hashPathsOf(release, path).filter((name) => isSet(release, "acquire-by-hash") || asked.has(name));
  for (const [path, body] of files) {
    if (!body) continue;
    put(path, { kind: "body", bodies: [answering(body, asked.get(path))] });
    // A redirect, so that the bytes cross once.
    for (const name of aliasesOf(path)) put(name, { kind: "redirect", status: 302, location: folder + path });
  }
  // Without the index of patches apt takes the whole file, which is held anyway.
  const stems = new Set([...files.keys()].map(stemOf));
  const diffs = [...release.files.keys()].filter((path) => isDiff(path) && stems.has(path.replace(DIFF, "")));
  for (const path of [...files.keys(), ...diffs].filter((path) => !files.get(path))) {
    for (const name of [path, ...aliasesOf(path)]) put(name, { kind: "absent", status: 404 });
  }
  for (const path of old?.files.keys() ?? []) {
    for (const name of old ? [path, ...hashPathsOf(old, path)] : []) if (!names.has(name)) set.remove(folder + name);
  }
  return names;
}

/** apt asks for `text/*`, and origins name any type. A header that the body is not known to answer would be a miss. */
function answering(body: Body, asked: FetchJob | undefined): Body {
  return { ...body, accepts: storedAccepts([ANY_TYPE, "text/*", ...acceptsOf(body), ...acceptsOf(asked ?? {})]) };
}

const DIFF = /\.diff\/Index$/;

function isDiff(path: string): boolean {
  return DIFF.test(path);
}

function accessOf({ userinfo, listedSite }: AptSuiteJob): Pick<FetchJob, "userinfo" | "listedSite"> {
  return { userinfo, listedSite };
}
