import { type Refs, readHead, readRefs } from "../../../git/refs.ts";

/** What a bundle stores about a mirror, apart from its objects. */
export interface MirrorState {
  /** Includes the private refs under refs/url-vault/. */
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
