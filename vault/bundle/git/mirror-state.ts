import { type Refs, readHead, readRefs } from "../../../git/refs.ts";

/** All that a bundle says of a mirror besides its objects. */
export interface MirrorState {
  /** Those under refs/url-vault/ too. */
  refs: Refs;
  /** The branch that HEAD names. */
  head: string | undefined;
}

/** Reads the mirror at an absolute path, without git. `tips` are the ids that its refs name, sorted, each once. */
export function readMirrorState(mirror: string): MirrorState & { tips: string[] } {
  const refs = readRefs(mirror);
  return { refs, head: readHead(mirror), tips: tipsOf(refs) };
}

export function tipsOf(refs: Refs): string[] {
  return [...new Set(refs.values())].sort();
}
