// What the offline side remembers: the latest bundle from each source, and the states that a delta may build on.
import { RECEIVED_NAME, STATE } from "../state.ts";
import type { Tree } from "../tree.ts";
import type { Manifest } from "./manifest.ts";
import { formatStateFile, readStateFile } from "./state-file.ts";

export interface Received {
  latest: Pick<Manifest, "source" | "sequence" | "created" | "state">[];
  /** The states that the tree has been in, oldest first. */
  states: string[];
}

const STATES_KEPT = 2000;

export function readReceived(tree: Tree): Received {
  const isValid = ({ latest, states }: Received) =>
    Array.isArray(states) && Array.isArray(latest) && latest.every((bundle) => Number.isSafeInteger(bundle?.sequence));
  const hint = "Remove it, and carry a receipt back. Until the next bundle, the tree cannot detect an outdated bundle.";
  const { latest = [], states = [] } = readStateFile(tree, `${STATE}/${RECEIVED_NAME}`, isValid, hint) ?? {};
  return { latest, states };
}

export function formatReceived({ latest, states }: Received): string {
  const distinct = [...new Set(states.toReversed())].slice(0, STATES_KEPT).reverse();
  return formatStateFile({ latest, states: distinct });
}
