import { errorCode, explain } from "../core/error.ts";
import { ecosystemOf } from "../ecosystems/all.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../ecosystems/defaults.ts";
import { IndexSetError, type RefreshedSet } from "../ecosystems/shared/index-set.ts";
import { type FetchJob, fetchJob } from "./fetch/fetch-job.ts";
import { StagedDraft } from "./index-set/draft.ts";
import type { IndexSetJob } from "./index-set/index-set-job.ts";
import type { Outcome, Result } from "./job.ts";
import { countingBytes, type StageContext } from "./stage.ts";

const OLD_SET_STAYS = "the stored indexes stay";

/** Switches all the files of an index set in one outcome, or none of them. */
export async function indexSet(job: IndexSetJob, outer: StageContext): Promise<Outcome> {
  const { url, trusted, members } = job;
  const { context, received } = countingBytes(outer);
  const { tree, settings } = context;
  const sets = await ecosystemOf(job.ecosystem).indexSets?.load();
  if (!sets) throw new Error(`the ecosystem ${job.ecosystem} has no index sets`);
  const wasStored = sets.isStored(url, tree);
  const resultOf = (status: Result["status"], detail?: string): Result => ({
    status,
    action: wasStored ? "refresh" : "download",
    detail,
    bytes: received(),
  });
  const files = new StagedDraft(job, context);
  // Their URLs come from an index, so they are not trusted.
  const packages = new StagedDraft({ ...job, trusted: false, listedSite: trusted ? url : job.listedSite }, context);
  const options = settings.packages ?? DEFAULT_PACKAGE_OPTIONS;
  const isFull = job.isFull && (options.resolvesMisses || members.length === 0);

  let set: RefreshedSet | undefined;
  try {
    set = await sets.refresh({ url, options, tree, requested: members, isFull, files, packages });
  } catch (error) {
    files.discard();
    if (errorCode(error) === "refused") throw error;
    const detail = wasStored ? `${explain(error).replace(/\.$/, "")}; ${OLD_SET_STAYS}` : explain(error);
    const retry = error instanceof IndexSetError ? error.retry : undefined;
    return { result: resultOf("failed", detail), changes: packages.changes, retry };
  }
  if (!set) {
    files.discard();
    const detail = `the origin no longer has this index; ${OLD_SET_STAYS}`;
    if (wasStored) return { result: resultOf(trusted ? "failed" : "absent", detail) };
    // There is no set here, so fetch the URLs as plain files, which reports and records them.
    const main: FetchJob = { ...fetchJob(new URL(url), job), userinfo: job.userinfo, listedSite: job.listedSite };
    return { next: members.length > 0 ? members : [main] };
  }

  const kindOf = ({ key }: FetchJob): string => files.contents.get(key)?.kind ?? "absent";
  const outside = members.filter((member) => !set.contains(member.url));
  const listed = members.filter((member) => member.trusted && set.contains(member.url));
  // Each of the operator's entries gets its own result line, from a job that uses the stored copy and makes no request.
  const lines = listed.filter((member) => member.key !== job.key && kindOf(member) === "body");
  const missing = listed.find((member) => kindOf(member) === "absent");
  const status = files.hasNewBody ? (wasStored ? "changed" : "new") : "unchanged";
  return {
    result: missing ? resultOf("failed", `the index set has no ${missing.url}`) : resultOf(status, set.detail),
    changes: [...packages.changes, ...files.changes],
    next: [...outside, ...lines.map((member) => ({ ...member, immutable: true }))],
  };
}
