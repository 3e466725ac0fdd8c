import { explain } from "../core/error.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { Tree } from "../vault/tree.ts";
import { Budget } from "./budget.ts";
import { findDownload, keyOfFetch } from "./find-download.ts";
import { type EndedFetch, Graph, type Node, reachable } from "./graph.ts";
import { type Fetch, type FetchState, nameOf, type Root, type Step, type StepResult } from "./step.ts";

/** What a resolution needs from the sync. */
export interface ResolutionHost {
  /** Resolves when a node may start. */
  isReady(node: Node): Promise<unknown> | undefined;
  runStep(step: Step): Promise<StepResult>;
  /** Resolves when the fetch has been committed. With `isAwaited`, a resolver is blocked until then. */
  fetch(fetch: Fetch, node: Node, isAwaited: boolean): Promise<FetchState>;
}

/** Something that could not be resolved. */
export interface Unresolved {
  name: string;
  askedBy: string;
  detail: string;
  /** A root cannot be installed without it. */
  isRequired: boolean;
}

/**
 * Resolves requests and their dependencies. Each package progresses independently: its resolver runs in a worker, and
 * runs again when the files that it needs have been fetched. The graph stays in this thread.
 */
export class Resolution {
  readonly graph = new Graph();
  readonly budget: Budget;
  readonly #host: ResolutionHost;
  readonly #tree: Tree;
  readonly #trusted: boolean;
  readonly #roots: Node[] = [];
  /** The fetches by id. A promise resolves to undefined if a limit refused the fetch. */
  readonly #started = new Map<string, Promise<FetchState | undefined>>();
  readonly #ended = new Map<string, EndedFetch>();
  /** The nodes whose resolver and fetches have ended, and that `takeErrors` has not yet seen. */
  #finished: Node[] = [];

  /** `trusted` is for the operator's lists and lock files. */
  constructor(host: ResolutionHost, tree: Tree, options: PackageOptions, trusted: boolean) {
    this.#host = host;
    this.#tree = tree;
    this.#trusted = trusted;
    this.budget = new Budget(options);
  }

  /** Returns a node for each root, once these roots and the new packages that they lead to have finished. */
  async add(roots: readonly Root[]): Promise<Node[]> {
    const nodes = roots.map((root) => this.graph.addRoot(root));
    for (const node of nodes) this.#roots.push(node);
    await Promise.all(nodes.map((node) => this.#resolve(node)));
    return nodes;
  }

  /** The errors of the nodes that have finished since the last call. */
  takeErrors(): Unresolved[] {
    const finished = new Set(this.#finished);
    this.#finished = [];
    this.graph.checkFiles(finished, this.#ended, this.#tree);
    const required = reachable(this.#roots, (node) => node.needs);
    return this.graph.nodes.flatMap((node) => {
      const { subject, cause, result } = node;
      if (result.error === undefined || !finished.has(node)) return [];
      return { name: nameOf(subject), askedBy: cause.askedBy, detail: result.error, isRequired: required.has(node) };
    });
  }

  async #resolve(node: Node): Promise<void> {
    const dependencies: Promise<void>[] = [];
    const ended: Record<string, FetchState> = {};
    await this.#host.isReady(node);
    for (let isWaiting = true; isWaiting; ) {
      const result = await this.#host.runStep({ subject: node.subject, trusted: this.#trusted, ended });
      isWaiting = result.isWaiting;
      const fetches = Object.entries(result.fetches).map(async ([id, fetch]) => {
        const state = await this.#fetch(id, fetch, node, result.isWaiting).catch((error: unknown) => {
          result.error ??= explain(error);
        });
        if (state) ended[id] = state;
        else {
          // This fetch was refused, so another run would only request it again.
          result.isStopped = true;
          isWaiting = false;
        }
      });
      for (const found of this.graph.update(node, result)) dependencies.push(this.#resolve(found));
      await Promise.all(fetches);
    }
    this.#finished.push(node);
    await Promise.all(dependencies);
  }

  /** Each fetch runs once, on behalf of the first node that asks for it. */
  async #fetch(id: string, fetch: Fetch, node: Node, isAwaited: boolean): Promise<FetchState | undefined> {
    const { subject } = node;
    // The limits do not apply to a lock file, so it also gets a file that a limit has refused to another package.
    const isLocked = this.#trusted && (!("spec" in subject) || subject.spec.locked === true);
    const run = async (): Promise<FetchState> => {
      const state = await this.#host.fetch(fetch, node, isAwaited);
      this.#ended.set(id, { fetch, state });
      return state;
    };
    const started = this.#started.get(id) ?? (isLocked ? run() : this.#withinBudget(fetch, run));
    this.#started.set(id, started);
    return (await started) ?? (isLocked ? run() : undefined);
  }

  #withinBudget(fetch: Fetch, run: () => Promise<FetchState>): Promise<FetchState | undefined> {
    // A URL that already has a record does not count, so the next sync continues where a limit stopped this one.
    if ("indexSet" in fetch || this.#tree.record(keyOfFetch(fetch))) return run();
    if ("repository" in fetch) return this.budget.spend(0, run, () => 0);
    return this.budget.spend(fetch.download.size, run, () => findDownload(this.#tree, fetch.download)?.body.size ?? 0);
  }
}
