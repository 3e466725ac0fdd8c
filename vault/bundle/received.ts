// The far side's memory: the latest bundle of each source, and the states that a delta may build on.
import { RECEIVED_NAME, STATE } from "../state.ts";
import type { Tree } from "../tree.ts";
import type { Manifest } from "./manifest.ts";
import { formatStateFile, readStateFile } from "./state-file.ts";

export interface Received {
  latest: Pick<Manifest, "source" | "sequence" | "created" | "state">[];
  /** Those that the tree has been in, oldest first. */
  states: string[];
}

const STATES_KEPT = 2000;

export function readReceived(tree: Tree): Received {
  const isSound = ({ latest, states }: Received) =>
    Array.isArray(states) && Array.isArray(latest) && latest.every((bundle) => Number.isSafeInteger(bundle?.sequence));
  const hint = "Remove it, and carry a receipt back. Until the next bundle, the tree cannot tell an older one.";
  const { latest = [], states = [] } = readStateFile(tree, `${STATE}/${RECEIVED_NAME}`, isSound, hint) ?? {};
  return { latest, states };
}

export function formatReceived({ latest, states }: Received): string {
  const distinct = [...new Set(states.toReversed())].slice(0, STATES_KEPT).reverse();
  return formatStateFile({ latest, states: distinct });
}
