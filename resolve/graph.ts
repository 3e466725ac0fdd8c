// The packages that some requests lead to, and which of them are complete.
import type { Tree } from "../vault/tree.ts";
import { findDownload } from "./find-download.ts";
import { emptyResult, type Fetch, type FetchState, type Root, type StepResult, type Subject } from "./step.ts";

/** The entry that led to a node. */
export interface Cause {
  askedBy: string;
  userinfo?: string;
  /** The registry that the entry names. If the entry is the operator's, it may be given credentials. */
  registry?: string;
}

export interface Node {
  subject: Subject;
  cause: Cause;
  /** The first node that named it as a dependency. */
  parent?: Node;
  /** The result of its resolver's last run. */
  result: StepResult;
  /** The nodes without which this one is not complete. */
  needs: Node[];
  /** Set by `checkFiles`. Until then the node counts as incomplete, because its downloads may still be running. */
  isChecked?: boolean;
}

/** A fetch that has ended. */
export interface EndedFetch {
  fetch: Fetch;
  state: FetchState;
}

const WHY_MISSING: Partial<Record<FetchState, string>> = {
  absent: "is not at the origin",
  skipped: "is not allowed, so it was skipped",
};

export class Graph {
  /** Roots first, and then in the order in which they were found. */
  readonly nodes: Node[] = [];
  readonly #bySpec = new Map<string, Node>();

  /** Each root has a node of its own, so that each gets its own error. */
  addRoot(root: Root): Node {
    const {
      askedBy,
      userinfo,
      alongsideAskedBy: _,
      ...subject
    } = { userinfo: undefined, alongsideAskedBy: undefined, ...root };
    return this.#add(subject, { askedBy, userinfo, registry: "spec" in subject ? subject.spec.registry : undefined });
  }

  /** Takes the result of a run of a node's resolver, and returns the nodes that are new. */
  update(node: Node, result: StepResult): Node[] {
    const count = this.nodes.length;
    node.result = result;
    node.needs = result.dependencies.flatMap(({ spec, optional }) => {
      const dependency = this.#bySpec.get(JSON.stringify(spec)) ?? this.#add({ spec }, node.cause, node);
      return optional ? [] : dependency;
    });
    return this.nodes.slice(count);
  }

  /** Gives an error to each of `nodes` that is missing a file. `ended` has every fetch that they asked for. */
  checkFiles(nodes: Iterable<Node>, ended: ReadonlyMap<string, EndedFetch>, tree: Tree): void {
    const isStored = new Map<string, boolean>();
    for (const node of nodes) {
      const { result } = node;
      node.isChecked = true;
      for (const id of result.required) {
        const { fetch, state } = ended.get(id) ?? {};
        if (!fetch || !state || state === "failed") result.isStopped = true;
        else if ("download" in fetch) {
          if (!isStored.has(id)) isStored.set(id, findDownload(tree, fetch.download) !== undefined);
          if (!isStored.get(id)) result.error ??= `${fetch.download.url} ${WHY_MISSING[state] ?? "was not fetched"}`;
        }
      }
    }
  }

  /** The nodes that failed, were stopped or are not checked yet, and all nodes that depend on them. */
  incomplete(): Set<Node> {
    const neededBy = new Map<Node, Node[]>();
    for (const node of this.nodes) {
      for (const needed of node.needs) neededBy.get(needed)?.push(node) ?? neededBy.set(needed, [node]);
    }
    const broken = this.nodes.filter(
      ({ result, isChecked }) => !isChecked || result.error !== undefined || result.isStopped,
    );
    return reachable(broken, (node) => neededBy.get(node) ?? []);
  }

  #add(subject: Subject, cause: Cause, parent?: Node): Node {
    const node: Node = { subject, cause, parent, result: emptyResult(), needs: [] };
    this.nodes.push(node);
    if ("spec" in subject) this.#bySpec.set(JSON.stringify(subject.spec), node);
    return node;
  }
}

/** `starts`, and all that `edges` lead to from them. */
export function reachable(starts: Iterable<Node>, edges: (node: Node) => Iterable<Node>): Set<Node> {
  const found = new Set(starts);
  for (const node of found) for (const next of edges(node)) found.add(next);
  return found;
}
