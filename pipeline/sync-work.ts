import type { RootRequest } from "../ecosystems/shared/request.ts";
import { requisitesJob } from "../stages/crawl/crawl-job.ts";
import { isFetchJob } from "../stages/fetch/fetch-job.ts";
import { isIndexSetJob } from "../stages/index-set/index-set-job.ts";
import type { Job, Requester } from "../stages/job.ts";
import { keyOf } from "../vault/layout.ts";
import type { DoneJobs } from "./done-jobs.ts";
import type { Inputs } from "./input/types.ts";
import { JobRun, type RunParts } from "./job-run.ts";
import { commitReleases } from "./packages/commit-releases.ts";
import type { PackageSync, PackageWork } from "./packages/package-sync.ts";
import { planJobs } from "./plan.ts";

const LISTS: Requester = { askedBy: "the lists", sources: ["list"], trusted: true };
const MISS_LOGS: Requester = { askedBy: "the miss logs", sources: ["dependency"], trusted: false };

/** Everything that one sync fetches: the jobs for the inputs, and the packages that they lead to. */
export class SyncWork {
  /** Whether the inputs request anything that has not been done before. */
  hasWork = false;
  readonly #run: JobRun;
  readonly #parts: RunParts;
  readonly #inputs: Inputs;
  readonly #done: DoneJobs | undefined;
  readonly #packages = new Map<Requester, PackageSync>();

  /** Work that is already in `done` is skipped, and the work of this sync is added to it. */
  constructor(inputs: Inputs, parts: RunParts, done?: DoneJobs) {
    this.#inputs = inputs;
    this.#parts = parts;
    this.#done = done;
    this.#run = new JobRun({ ...parts, onFinished: done?.note.bind(done) });
    this.#run.keepOpen(this.#start(inputs, false));
  }

  /** Adds the new entries of changed inputs, ahead of the queued jobs. Returns false if the run has already ended. */
  admit(later: Inputs): boolean {
    if (this.#run.isOpen) this.#run.keepOpen(this.#start(later, true));
    return this.#run.isOpen;
  }

  async finish(): Promise<void> {
    await this.#run.finish();
    const graphs = [...this.#packages.values()].map(({ graph }) => graph);
    await commitReleases(this.#parts.writer, this.#inputs.listed, graphs);
  }

  async #start(inputs: Inputs, ahead: boolean): Promise<void> {
    const { config, listedPackages = [], missedPackages = [] } = inputs;
    const isDue = (job: Job): boolean => !this.#done?.covers(job);
    const due = (requests: RootRequest[], { trusted }: Requester): RootRequest[] =>
      requests.filter((request) => !this.#done?.coversRequest(request, trusted));
    const listed = due(listedPackages, LISTS);
    const jobs = (await planJobs(inputs, this.#parts.writer.tree, listed)).filter(isDue);
    const misses = jobs.filter(isFetchJob).filter((job) => job.sources.includes("miss"));
    const resolvesMisses = config.settings.packages?.resolvesMisses !== false;
    const missed = resolvesMisses ? due(missedPackages, MISS_LOGS) : [];
    this.hasWork ||= jobs.length + listed.length + missed.length > 0;

    this.#run.add(jobs, ahead);
    if (misses.length > 0) this.#run.add([requisitesJob(misses)].filter(isDue), ahead);
    const indexSets = jobs.filter(isIndexSetJob);
    const logged = new Map<string, string[]>();
    for (const { kind, url, accepts = [] } of inputs.missed) {
      const key = keyOf(kind, url);
      logged.set(key, [...(logged.get(key) ?? []), ...accepts]);
    }
    const common = { logged, indexSets, ahead };
    await Promise.all([
      this.#resolve(LISTS, { ...common, requests: listed, misses: [] }),
      this.#resolve(MISS_LOGS, { ...common, requests: missed, misses: resolvesMisses ? misses : [] }),
    ]);
  }

  async #resolve(requester: Requester, work: PackageWork): Promise<void> {
    if (work.requests.length + work.misses.length === 0) return;
    const { PackageSync } = await import("./packages/package-sync.ts");
    const { writer, reporter } = this.#parts;
    const parts = { run: this.#run, tree: writer.tree, config: this.#inputs.config, reporter };
    const packages = this.#packages.get(requester) ?? new PackageSync(parts, requester);
    this.#packages.set(requester, packages);
    for (const request of await packages.add(work)) this.#done?.noteRequest(request, requester.trusted);
  }
}
