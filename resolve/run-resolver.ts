import { explain } from "../core/error.ts";
import { parseUrl } from "../core/url.ts";
import { ECOSYSTEMS } from "../ecosystems/registry.ts";
import type { ResolveContext, Resolver } from "../ecosystems/shared/ecosystem.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { Download, PackageSpec } from "../ecosystems/shared/request.ts";
import { StoredFile } from "../ecosystems/shared/stored-file.ts";
import { holdsCommit } from "../stages/git-mirror/held-links.ts";
import type { ExpandJob } from "../stages/resolve/resolve-job.ts";
import { PACKAGE_KINDS, type PackageKind } from "../vault/package-spec.ts";
import type { Tree } from "../vault/tree.ts";
import type { Graph, Node, Request } from "./graph.ts";
import { CAPPED, Requests } from "./requests.ts";

/** Thrown through an ecosystem's code when it needs an answer that has not come yet. */
const PENDING = Symbol("pending");
/** Sizes that registries do not state are weighed between rounds, so the cap on bytes is passed by this many at most. */
const MAX_UNWEIGHED = 256;

const loaded = new Map<PackageKind, Resolver>();

/** Works on the open nodes of an expansion, as far as the tree's bodies allow. It changes the job's graph. */
export class Walk {
  readonly requests: Requests;
  /** URLs that jobs of other stages have fetched, each with its cause. */
  readonly kept = new Map<string, string>();
  readonly #tree: Tree;
  readonly #graph: Graph;
  readonly #options: PackageOptions;
  readonly #wants = new Map<string, number>();

  constructor(tree: Tree, job: ExpandJob, options: PackageOptions, isDry = false) {
    this.requests = new Requests(tree, job, options, isDry);
    this.#tree = tree;
    this.#graph = job.graph;
    this.#options = options;
    for (const [index, { task }] of job.graph.nodes.entries()) {
      if ("spec" in task) this.#wants.set(JSON.stringify(task.spec), index);
    }
  }

  /** `pause` is awaited between nodes. */
  async advance(pause?: () => Promise<void> | undefined): Promise<void> {
    const waiting: number[] = [];
    // The loop also meets the nodes that it opens.
    for (const index of this.#graph.open) {
      if (this.requests.unweighed >= MAX_UNWEIGHED || !(await this.#finishes(index))) waiting.push(index);
      await pause?.();
    }
    this.#graph.open = waiting;
  }

  async #finishes(index: number): Promise<boolean> {
    const { task, cause } = this.#graph.nodes[index] as Node;
    const node: Node = { task, cause };
    this.#graph.nodes[index] = node;
    try {
      await this.#work(node);
    } catch (error) {
      if (error === PENDING) return false;
      if (error === CAPPED) node.isCut = true;
      // Whatever a garbled document does to an ecosystem's code is that want's fault, and no other's.
      else node.lack ??= explain(error);
    }
    return true;
  }

  async #work(node: Node): Promise<void> {
    const { task } = node;
    if ("download" in task) return this.#step(node).download(task.download);
    if ("repository" in task) return void this.#step(node).clone(task.repository);
    if ("spec" in task) return (await ecosystem(task.spec.kind)).resolve(task.spec, this.#step(node));
    const missed = StoredFile.find(this.#tree, new URL(task.missed.url), task.missed.accept);
    // What an earlier trip has brought stays, so only the newest version is worth following.
    const step = this.#step(node, task.missed.isEarlier ? { ...this.#options, olderMajors: 0 } : this.#options);
    for (const kind of PACKAGE_KINDS) {
      const reader = loaded.get(kind) ?? (await ecosystem(kind));
      await (missed ? reader.identifyMiss(missed, step) : reader.identifyAbsent?.(new URL(task.missed.url), step));
    }
  }

  #step(node: Node, options = this.#options): ResolveContext {
    const { requests } = this;
    const tree = this.#tree;
    const answer = (id: string): Request => {
      const request = this.#graph.requests[id] as Request;
      if (request.state === "asked") throw PENDING;
      return request;
    };
    const bring = (download: Download): string => {
      const id = requests.download(node, download);
      if (!download.optional) add(node, "requests", id);
      return id;
    };
    return {
      options,
      tree,
      peek: (url, accept) => requests.stored({ url, accepts: accept === undefined ? undefined : [accept] }),
      download: (download) => void bring(download),
      read(download) {
        const { state } = answer(bring(download));
        // The held body is not the one that the hash names.
        return state === "failed" && download.integrity ? undefined : requests.stored(download);
      },
      clone(repository) {
        const { state } = answer(requests.repository(node, repository));
        const mirror = tree.findMirror(parseUrl("git", repository.url).url);
        if (state === "failed") node.isCut = true;
        else if (mirror === undefined)
          node.lack ??= `the repository ${parseUrl("git", repository.url).href} did not come`;
        else if (!holdsCommit(tree, repository))
          node.lack ??= `the repository ${parseUrl("git", repository.url).href} lacks a pinned commit`;
        return mirror;
      },
      run(make) {
        const { state } = answer(requests.other(node, make));
        if (state === "failed") node.isCut = true;
        return state === "done";
      },
      keep: (url) => void this.kept.set(url, node.cause.askedBy),
      dependOn: (want, how) => {
        const index = this.#nodeOf(want, node);
        if (!how?.optional) add(node, "needs", index);
      },
      release: (url, item) => add(node, "offers", [url, item]),
      fail(why) {
        node.lack ??= why;
      },
    };
  }

  #nodeOf(want: PackageSpec, { cause }: Node): number {
    const id = JSON.stringify(want);
    let index = this.#wants.get(id);
    if (index === undefined) {
      index = this.#graph.nodes.push({ task: { spec: want }, cause }) - 1;
      this.#wants.set(id, index);
      this.#graph.open.push(index);
    }
    return index;
  }
}

async function ecosystem(kind: PackageKind): Promise<Resolver> {
  const found = loaded.get(kind) ?? (await ECOSYSTEMS[kind].load());
  loaded.set(kind, found);
  return found;
}

/** The lists are made on first use: most misses are of no package, and a graph is copied in each round. */
function add<K extends "needs" | "requests" | "offers">(node: Node, list: K, item: NonNullable<Node[K]>[number]): void {
  node[list] ??= [];
  (node[list] as unknown[]).push(item);
}
