import type { Body, VaultRecord } from "../../vault/record.ts";
import { acceptsOf, mediaTypeOf, storedAccepts } from "../../vault/representation.ts";
import { isStaged } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";
import { type Candidate, Rank } from "./candidates.ts";

/**
 * The bodies for a URL's new record, and the time of the newest. Undefined if the record does not change. Each media
 * type gets its newest body, and each `Accept` header gets the type of its latest response. At equal times the stored
 * body wins, so that a second run changes nothing.
 */
export function mergeBodies(
  captured: Candidate[],
  old: VaultRecord | undefined,
  tree: Tree,
): { bodies: Body[]; time: number } | undefined {
  const oldTime = old ? Date.parse(old.fetched) : Number.NEGATIVE_INFINITY;
  const before = old?.kind === "body" ? old.bodies : [];
  const stored = before.map((body): Candidate => {
    const accepts = new Map(acceptsOf(body).map((accept) => [accept, oldTime]));
    return { body, time: oldTime, rank: body.size > 0 ? Rank.full : Rank.empty, accepts };
  });
  const isIntact = (body: Body): boolean => (old?.damaged ? tree.hasBytes(body) : tree.hasBodyFile(body));
  const isNewer = ({ time, rank }: Candidate): boolean =>
    time > oldTime && (rank === Rank.full || old?.kind !== "redirect");
  // If the record has a full body, or is about to get one, older captures may add other media types to it.
  const hasFull = [...stored, ...captured.filter(isNewer)].some(({ rank }) => rank > Rank.empty);
  const usable = captured.filter((candidate) => isNewer(candidate) || (hasFull && candidate.rank === Rank.full));
  if (usable.length === 0) return undefined;
  const top = Math.max(...[...stored, ...usable].map(({ rank }) => rank));
  const competing = [...stored, ...usable].filter(({ rank }) => rank === top).sort((a, b) => b.time - a.time);

  const bodies: Body[] = [];
  for (const [type, accepts] of acceptsByType(competing)) {
    const hasType = (body: Body): boolean => mediaTypeOf(body.headers) === type;
    const ofType = competing.map(({ body }) => body).filter(hasType);
    const newest = ofType[0] as Body;
    const was = before.find(hasType);
    // The stored file is kept if it has these bytes. If it is damaged, any capture with the same bytes repairs it.
    const copy = ofType.find(({ sha256, path }) => sha256 === newest.sha256 && isStaged(path));
    const path = was?.sha256 === newest.sha256 && isIntact(was) ? was.path : (copy ?? newest).path;
    const integrity = was?.sha256 === newest.sha256 ? was.integrity : undefined;
    bodies.push({ ...newest, path, integrity, variant: was ? was.variant : type, accepts: storedAccepts(accepts) });
  }
  // If no body uses the URL's main file, a new body gets it.
  const mainBody = bodies.find((body) => !before.some(({ variant }) => variant === body.variant));
  if (mainBody && bodies.every(({ variant }) => variant !== undefined)) mainBody.variant = undefined;
  bodies.sort((a, b) => Number(b.variant === undefined) - Number(a.variant === undefined) || compareVariants(a, b));
  return { bodies, time: Math.max(oldTime, competing[0]?.time ?? oldTime) };
}

/** Leaves out a media type that is no longer the latest response to any `Accept` header. */
function acceptsByType(competing: Candidate[]): Map<string, string[]> {
  const responses = competing.flatMap(({ body, accepts }) =>
    [...accepts].map(([accept, time]) => ({ accept, time, type: mediaTypeOf(body.headers) })),
  );
  const byType = new Map<string, string[]>();
  const taken = new Set<string>();
  for (const { accept, type } of responses.sort((a, b) => b.time - a.time)) {
    if (!taken.has(accept)) byType.set(type, [...(byType.get(type) ?? []), accept]);
    taken.add(accept);
  }
  return byType;
}

function compareVariants(a: Body, b: Body): number {
  return (a.variant ?? "") < (b.variant ?? "") ? -1 : 1;
}
