import { DEFAULT_PACKAGE_OPTIONS } from "../../ecosystems/defaults.ts";
import type { RootRequest } from "../../ecosystems/shared/request.ts";
import type { Graph, Node } from "../../resolve/graph.ts";
import { Resolution } from "../../resolve/resolution.ts";
import { emptyResult, nameOf, type Root, rootId, type Step, type StepResult } from "../../resolve/step.ts";
import type { FetchJob } from "../../stages/fetch/fetch-job.ts";
import type { IdentifyJob } from "../../stages/identify.ts";
import type { IndexSetJob } from "../../stages/index-set/index-set-job.ts";
import type { Requester } from "../../stages/job.ts";
import { localJobBase } from "../../stages/make-job.ts";
import type { ResolveJob } from "../../stages/resolve.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Config } from "../input/types.ts";
import type { JobRun } from "../job-run.ts";
import type { Reporter } from "../report/reporter.ts";
import { jobForFetch } from "./job-for-fetch.ts";

export interface PackageWork {
  requests: readonly RootRequest[];
  /** The planned fetches of missed URLs, any of which may belong to a package. */
  misses: readonly FetchJob[];
  /** The `Accept` headers, by key, of those that a miss log names now. The others are from earlier trips. */
  logged: ReadonlyMap<string, string[]>;
  /** The planned index sets. A package waits for its own, so that it is chosen from the indexes that clients will get. */
  indexSets: readonly IndexSetJob[];
  /** Whether its jobs run before those that are already queued. */
  ahead: boolean;
}

const MISSES_PER_JOB = 1000;

interface Parts {
  run: JobRun;
  tree: Tree;
  config: Config;
  reporter: Pick<Reporter, "finishPackage" | "warn">;
}

/** Runs a resolution as part of a sync: its resolvers and fetches become jobs, and its errors become result lines. */
export class PackageSync {
  readonly #parts: Parts;
  readonly #requester: Requester;
  readonly #resolution: Resolution;
  /** By ecosystem. */
  readonly #indexSets = new Map<string, Promise<unknown>>();
  readonly #rootIds = new Set<string>();
  readonly #warned = new Set<string>();
  #ahead = false;
  #adding: Promise<unknown> = Promise.resolve();

  /** `requester` stands for the lists, or for the miss logs. Each has its own limits. */
  constructor(parts: Parts, requester: Requester) {
    const { run, tree, config } = parts;
    this.#parts = parts;
    this.#requester = requester;
    this.#resolution = new Resolution(
      {
        isReady: ({ subject }) => ("spec" in subject ? this.#indexSets.get(subject.spec.kind) : undefined),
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

  /** Resolves the work and reports its errors. Returns the requests that are complete. */
  async add(work: PackageWork): Promise<RootRequest[]> {
    const { indexSets, ahead } = work;
    this.#ahead ||= ahead;
    for (const kind of new Set(indexSets.map(({ ecosystem }) => ecosystem))) {
      const own = indexSets.filter(({ ecosystem }) => ecosystem === kind);
      this.#indexSets.set(kind, this.#parts.run.waitFor(own, { ahead }));
    }
    const requests = this.#onlyNew(work.requests);
    const added = this.#resolution.add(requests);
    const missesAdded = this.#packageMisses(work).then((roots) => this.#resolution.add(this.#onlyNew(roots)));
    // These roots may depend on packages that earlier roots are still resolving.
    this.#adding = Promise.all([this.#adding, added, missesAdded]);
    await this.#adding;
    this.#reportErrors();
    this.#reportWarnings();
    const [nodes, incomplete] = [await added, this.graph.incomplete()];
    return requests.filter((_, index) => !incomplete.has(nodes[index] as Node));
  }

  /** When an input changes during a sync, all unfinished and failed roots are passed in again. */
  #onlyNew<R extends Root>(roots: readonly R[]): R[] {
    const fresh = roots.filter((root) => !this.#rootIds.has(rootId(root)));
    for (const root of fresh) this.#rootIds.add(rootId(root));
    return fresh;
  }

  async #packageMisses({ misses, logged, indexSets, ahead }: PackageWork): Promise<Root[]> {
    if (misses.length === 0) return [];
    const { run } = this.#parts;
    // Identifying a miss may need another missed file, such as its registry's config.
    await run.waitFor([...misses, ...indexSets], { ahead });
    const identify = async (some: readonly FetchJob[]): Promise<Root[]> => {
      const roots = some.map(({ key, url, accepts, askedBy }) => ({
        miss: { url, accept: accepts?.[0], loggedAccepts: logged.get(key), isEarlier: !logged.has(key) },
        askedBy,
      }));
      const job: IdentifyJob = { ...localJobBase(""), stage: "identify", misses: roots.map(({ miss }) => miss) };
      const found = (await run.compute(job, ahead)).data as boolean[] | undefined;
      // If the worker died, each miss gets a job of its own, so that only the one that caused it fails.
      return roots.filter((_, index) => found?.[index] ?? true);
    };
    const roots: Root[] = [];
    for (let start = 0; start < misses.length; start += MISSES_PER_JOB) {
      roots.push(...(await identify(misses.slice(start, start + MISSES_PER_JOB))));
    }
    return roots;
  }

  async #runStep(step: Step): Promise<StepResult> {
    const job: ResolveJob = { ...localJobBase(""), stage: "resolve", url: nameOf(step.subject), step };
    const { data, result } = await this.#parts.run.compute(job, this.#ahead);
    // There is no data if the worker died.
    return (data as StepResult | undefined) ?? { ...emptyResult(), error: result?.detail };
  }

  /** Many specs may lead to one package, so each message is shown once. */
  #reportWarnings(): void {
    for (const { cause, result } of this.graph.nodes) {
      for (const message of result.warnings ?? []) {
        if (!this.#warned.has(message)) this.#parts.reporter.warn(`${cause.askedBy}: ${message}`);
        this.#warned.add(message);
      }
    }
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
