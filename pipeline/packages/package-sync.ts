import { DEFAULT_PACKAGE_OPTIONS } from "../../ecosystems/defaults.ts";
import { type Graph, type Node, type Root, rootId } from "../../resolve/graph.ts";
import { Resolution } from "../../resolve/resolution.ts";
import { emptyResult, nameOf, type Step, type StepResult } from "../../resolve/step.ts";
import type { IndexSetJob } from "../../stages/index-set/index-set-job.ts";
import type { Job, Requester } from "../../stages/job.ts";
import { localJobBase } from "../../stages/make-job.ts";
import type { ResolveJob } from "../../stages/resolve.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Config } from "../input/types.ts";
import type { JobRun } from "../job-run.ts";
import type { Reporter } from "../report/reporter.ts";
import { jobForFetch } from "./job-for-fetch.ts";

export interface PackageWork {
  roots: readonly Root[];
  /** The planned jobs that the roots must wait for. */
  indexSets: readonly IndexSetJob[];
  misses: readonly Job[];
  /** Whether its jobs run before those that are already queued. */
  ahead: boolean;
}

interface Parts {
  run: JobRun;
  tree: Tree;
  config: Config;
  reporter: Pick<Reporter, "finishPackage">;
}

/** Runs a resolution as part of a sync: its resolvers and fetches become jobs, and its errors become result lines. */
export class PackageSync {
  readonly #parts: Parts;
  readonly #requester: Requester;
  readonly #resolution: Resolution;
  /** By ecosystem. */
  readonly #indexSets = new Map<string, Promise<unknown>>();
  readonly #rootIds = new Set<string>();
  #missesFetched: Promise<unknown> | undefined;
  #ahead = false;
  #adding: Promise<unknown> = Promise.resolve();

  /** `requester` stands for the lists, or for the miss logs. Each has its own limits. */
  constructor(parts: Parts, requester: Requester) {
    const { run, tree, config } = parts;
    this.#parts = parts;
    this.#requester = requester;
    this.#resolution = new Resolution(
      {
        isReady: (node) => this.#isReady(node),
        runStep: (step) => this.#runStep(step),
        fetch: async (fetch, node, isAwaited) => {
          const job = jobForFetch(fetch, node, requester, config.excludeRefs);
          return (await run.waitFor([job], { ahead: this.#ahead, isAwaited }))[job.key] ?? "done";
        },
      },
      tree,
      config.settings.packages ?? DEFAULT_PACKAGE_OPTIONS,
      requester.trusted,
    );
  }

  get graph(): Graph {
    return this.#resolution.graph;
  }

  /** Resolves the roots and reports their errors. Returns the roots that are complete. */
  async add({ roots: given, indexSets, misses, ahead }: PackageWork): Promise<Root[]> {
    // When an input changes during a sync, all unfinished and failed roots are passed in again.
    const roots = given.filter((root) => !this.#rootIds.has(rootId(root)));
    if (roots.length === 0) return [];
    for (const root of roots) this.#rootIds.add(rootId(root));
    const after = (jobs: readonly Job[]) => this.#parts.run.waitFor(jobs, { ahead, isAwaited: true });
    this.#ahead ||= ahead;
    for (const kind of new Set(indexSets.map(({ ecosystem }) => ecosystem))) {
      this.#indexSets.set(kind, after(indexSets.filter(({ ecosystem }) => ecosystem === kind)));
    }
    this.#missesFetched = after([...misses, ...indexSets]);
    const added = this.#resolution.add(roots);
    // These roots may depend on packages that earlier roots are still resolving.
    this.#adding = Promise.all([this.#adding, added]);
    await this.#adding;
    this.#reportErrors();
    const [nodes, incomplete] = [await added, this.graph.incomplete()];
    return roots.filter((_, index) => !incomplete.has(nodes[index] as Node));
  }

  /**
   * A package waits for its index sets, so that it is chosen from the indexes that clients will get. A miss waits for
   * all other misses, because identifying it may need another file, such as its registry's config.
   */
  #isReady({ subject }: Node): Promise<unknown> | undefined {
    if ("miss" in subject) return this.#missesFetched;
    return "spec" in subject ? this.#indexSets.get(subject.spec.kind) : undefined;
  }

  async #runStep(step: Step): Promise<StepResult> {
    const job: ResolveJob = { ...localJobBase(""), stage: "resolve", url: nameOf(step.subject), step };
    const { data, result } = await this.#parts.run.compute(job, this.#ahead);
    // There is no data if the worker died.
    return (data as StepResult | undefined) ?? { ...emptyResult(), error: result?.detail };
  }

  /**
   * An error in something that the operator needs is a failure. It is only a skip if the package is optional or comes
   * from a miss.
   */
  #reportErrors(): void {
    const { trusted, askedBy: everything } = this.#requester;
    const report = (name: string, askedBy: string, detail: string, isRequired: boolean): void => {
      const status = trusted && isRequired ? "failed" : "skipped";
      this.#parts.reporter.finishPackage(name, askedBy, { status, action: "expand", detail });
    };
    const { budget } = this.#resolution;
    if (budget.exceeded) report("some packages", everything, budget.exceeded, true);
    budget.exceeded = undefined;
    for (const { name, askedBy, detail, isRequired } of this.#resolution.takeErrors()) {
      report(name, askedBy, detail, isRequired);
    }
  }
}
