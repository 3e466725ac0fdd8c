// How far an expansion has come. It is plain JSON data, handed from round to round.

import type { Download, RootRequest, Request as Wanted } from "../ecosystems/shared/request.ts";
import type { Status } from "../stages/job.ts";
import { describePackage } from "../vault/package-spec.ts";

export interface Missed {
  url: string;
  accept?: string;
  /** No log names it any more. */
  isEarlier: boolean;
}

export type Task = Wanted | { missed: Missed };

/** Whose entry a node goes back to. */
export interface Cause extends Omit<RootRequest, keyof Wanted> {
  /** The registry that the entry names. If the entry is the operator's, it may be given credentials. */
  registry?: string;
}

export interface Node {
  task: Task;
  cause: Cause;
  /** Indexes into `nodes`: the wants without which this one is not whole. */
  needs?: number[];
  /** Keys of `requests`, likewise. */
  requests?: string[];
  /** An index's URL, and an item of it. */
  offers?: [string, string][];
  /** Why it cannot be met. */
  lack?: string;
  /** A cap, or a failure that has been told already, has left it unfinished. */
  isCut?: boolean;
}

export interface Request {
  /** That of its job. */
  key: string;
  askedBy: string;
  download?: Download;
  /** `asked` until the next round. */
  state: "asked" | "done" | Status;
  /** It counts against the cap on bytes, and its size is not known yet. */
  isUnweighed?: boolean;
}

export interface Graph {
  /** The first `roots` of them are what was asked for, in that order. */
  nodes: Node[];
  roots: number;
  /** The nodes that are still to be worked on. */
  open: number[];
  requests: Record<string, Request>;
  /** What has been added to the tree under the caps. */
  files: number;
  bytes: number;
  /** The key of the cap that was reached. */
  reached?: "max_files" | "max_bytes";
}

export function startingGraph(asked: readonly (Task & Cause)[]): Graph {
  const nodes = asked.map(rootOf);
  return { nodes, roots: nodes.length, open: [...nodes.keys()], requests: {}, files: 0, bytes: 0 };
}

/** `starts`, and all that `edges` lead to from them. */
export function reachable(
  starts: Iterable<number>,
  edges: (index: number) => Iterable<number> | undefined,
): Set<number> {
  const found = new Set(starts);
  for (const index of found) for (const next of edges(index) ?? []) found.add(next);
  return found;
}

/** The nodes that are broken, or that need a broken one, however indirectly. */
export function unfinished({ nodes }: Graph, isBroken: (node: Node) => boolean): Set<number> {
  const neededBy = new Map<number, number[]>();
  for (const [index, { needs = [] }] of nodes.entries()) {
    for (const needed of needs) neededBy.get(needed)?.push(index) ?? neededBy.set(needed, [index]);
  }
  const broken = nodes.flatMap((node, index) => (isBroken(node) ? [index] : []));
  return reachable(broken, (index) => neededBy.get(index));
}

/** For people. It leaves out what may hold a secret. */
export function nameOf(task: Task): string {
  if ("spec" in task) return describePackage(task.spec);
  const url = URL.parse(
    "missed" in task ? task.missed.url : "download" in task ? task.download.url : task.repository.url,
  );
  return url ? `${url.protocol}//${url.host}${url.pathname}` : "a dependency";
}

function rootOf(asked: Task & Cause): Node {
  if ("spec" in asked) {
    const { spec: want, ...cause } = asked;
    return { task: { spec: want }, cause: { ...cause, registry: want.registry } };
  }
  if ("download" in asked) {
    const { download, ...cause } = asked;
    return { task: { download }, cause };
  }
  if ("repository" in asked) {
    const { repository, ...cause } = asked;
    return { task: { repository }, cause };
  }
  return { task: { missed: asked.missed }, cause: { askedBy: asked.askedBy } };
}
