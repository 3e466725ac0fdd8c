import { existsSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { VaultError } from "../../core/error.ts";
import { makeFolder } from "../../core/make-folder.ts";
import { RECEIVED_NAME, STATE } from "../state.ts";
import { Tree } from "../tree.ts";
import { TreeWriter } from "../tree-writer.ts";
import { checkBundle } from "./check-bundle.ts";
import { checkDiskSpace } from "./check-disk-space.ts";
import { type BundleFiles, findBundles } from "./container/find-bundles.ts";
import { readBundle } from "./container/read-bundle.ts";
import type { Watch } from "./container/streaming.ts";
import { checkSigner, readTrustedKeys } from "./container/trust.ts";
import { maintainMirror } from "./git/maintain-mirror.ts";
import { listSteps, MISSING_BODY, type Step } from "./list-steps.ts";
import type { Manifest } from "./manifest.ts";
import { type BundleVerdict, matchesSource, planUnpack, type UnpackPlan } from "./plan-unpack.ts";
import type { Progress } from "./progress.ts";
import { readBundleHead } from "./read-head.ts";
import { formatReceived } from "./received.ts";
import { stageSteps } from "./stage-steps.ts";

export interface UnpackOptions {
  dryRun?: boolean;
  signal?: AbortSignal;
  progress?: Progress;
  warn(line: string): void;
}

export interface UnpackResult {
  /** Oldest first. */
  bundles: { file: string; verdict: BundleVerdict; manifest: Manifest }[];
  changes: { action: "add" | "update" | "remove"; url: string }[];
  /** The records of a delta that were skipped, because the data that they build on is missing from the tree. */
  leftOut: { url: string; reason: string }[];
  /** Whether the tree now has the same records as each source tree. */
  inStep: boolean;
}

interface UnpackWork {
  plan: UnpackPlan;
  steps: Step[];
  /** The steps that failed, with the reason. */
  failed: Map<Step, string>;
}

/** Applies all of the bundles or none, to a tree that need not exist yet. */
export async function unpack(root: string, paths: readonly string[], options: UnpackOptions): Promise<UnpackResult> {
  const { signal, warn, progress = { activity: "", done: 0, total: 0 } } = options;
  const bundles = findBundles(paths);
  progress.total = bundles.reduce((sum, { bytes }) => sum + bytes, 0);
  const watch = { signal, progress, onBytes: (count: number) => (progress.done += count) };
  const work = await (options.dryRun ? checkOnly : applyBundles)(resolve(root), bundles, watch);
  return report(work, warn);
}

async function checkOnly(
  root: string,
  bundles: BundleFiles[],
  watch: Watch & { progress: Progress },
): Promise<UnpackWork> {
  const tree = new Tree(root);
  const work = await prepare(tree, bundles, watch).finally(() => tree.close());
  for (const head of work.plan.verdicts.keys()) {
    watch.progress.activity = `Checking ${head.files.name}`;
    await checkBundle(root, head, watch);
  }
  return work;
}

async function applyBundles(
  root: string,
  bundles: BundleFiles[],
  watch: Watch & { progress: Progress },
): Promise<UnpackWork> {
  const made = makeFolder(join(root, STATE));
  const writer = await TreeWriter.open(root);
  const { tree } = writer;
  let isCommitted = false;
  try {
    const work = await prepare(tree, bundles, watch);
    const { plan, steps, failed } = work;
    await writer.transact(async (transaction) => {
      const heads = [...plan.verdicts.keys()];
      for (const [step, why] of await stageSteps(tree, transaction, heads, steps, watch)) failed.set(step, why);
      if ([...plan.verdicts.values()].includes("applied"))
        transaction.setStateFile(RECEIVED_NAME, formatReceived(plan.received));
      watch.progress.activity = "Moving the files into place";
      isCommitted = true;
    });
    for (const step of steps) {
      const isUpdated = step.stored?.record.kind === "mirror" && !failed.has(step);
      if (isUpdated && !watch.signal?.aborted) await maintainMirror(tree, step.subject.key);
    }
    return work;
  } finally {
    await writer.close();
    if (!isCommitted && made !== undefined) removeNewTree(root, made);
  }
}

async function prepare(tree: Tree, bundles: BundleFiles[], watch: Watch): Promise<UnpackWork> {
  const refuseOlder = readTrustedKeys(tree.root).length > 0;
  let plan: UnpackPlan;
  try {
    plan = planUnpack(tree, bundles.map(readBundleHead), refuseOlder);
  } catch (error) {
    if (!(error instanceof VaultError)) throw error;
    // The bundles are not verified yet. If one is damaged or untrusted, that is the real cause, so report it instead.
    for (const files of bundles) checkSigner(tree.root, files.name, (await readBundle(files, undefined, watch)).signer);
    throw error;
  }
  const { steps, missingBody } = await listSteps(tree, plan, watch.signal);
  checkDiskSpace(tree.root, steps);
  return { plan, steps, failed: new Map(missingBody.map((step) => [step, MISSING_BODY])) };
}

function report({ plan, steps, failed }: UnpackWork, warn: UnpackOptions["warn"]): UnpackResult {
  const leftOut = Array.from(failed, ([{ subject }, reason]) => ({ url: subject.url, reason }));
  for (const { url, reason } of leftOut) warn(`Skipped ${url}: ${reason}.`);
  if (plan.future) {
    const { what, date } = plan.future;
    const today = new Date().toISOString().slice(0, 10);
    warn(
      `${what} is dated ${date.slice(0, 10)}, but this machine's clock says ${today}. Check the clocks of both machines.`,
    );
  }
  for (const url of plan.kept) warn(`Kept this tree's own ${url}: the bundle has an older response, or none.`);
  const applied = [...plan.verdicts].flatMap(([head, verdict]) => (verdict === "applied" ? head : []));
  const latest = new Map(applied.map((head) => [head.manifest.source, head]));
  const inStep = failed.size === 0 && [...latest.values()].every((head) => matchesSource(plan.after, head));
  if (!inStep) {
    const advice = "Carry a receipt back (url-vault receipt --to FILE), and pack --since it.";
    warn(`After unpacking, the tree differs from the one that packed it. ${advice}`);
  }
  return {
    bundles: Array.from(plan.verdicts, ([{ files, manifest }, verdict]) => ({ file: files.name, verdict, manifest })),
    changes: steps
      .filter((step) => !failed.has(step))
      .map(({ stored, update, subject }) => ({
        action: update ? (stored ? "update" : "add") : "remove",
        url: subject.url,
      })),
    leftOut,
    inStep,
  };
}

/** `made` is the topmost directory that was created for it. */
function removeNewTree(root: string, made: string): void {
  rmSync(join(root, STATE), { recursive: true, force: true });
  for (let folder = root; folder.length >= made.length && existsSync(folder); folder = dirname(folder)) {
    try {
      rmdirSync(folder);
    } catch {
      // Someone else has put something there meanwhile.
      return;
    }
  }
}
