import { rmSync } from "node:fs";
import type { Body } from "../../vault/record.ts";
import { acceptsOf, mediaTypeOf, storedAccepts } from "../../vault/representation.ts";
import { isStaged } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";

/** Each body, with the `Accept` headers that it is now served for. */
export type AcceptsByBody = Map<Body, string[]>;

/**
 * The bodies for a URL's new record. A media type keeps its file. A new type gets the URL's own file if that is free,
 * or else one under `__type__/`. If a download equals the stored file, the download is deleted.
 */
export function arrangeBodies(acceptsByBody: AcceptsByBody, stored: readonly Body[], tree: Tree): Body[] {
  const bodies: Body[] = [];
  const newTypes: Body[] = [];
  for (const [received, accepts] of acceptsByBody) {
    const type = mediaTypeOf(received.headers);
    const sameType = [...bodies, ...newTypes].find((other) => mediaTypeOf(other.headers) === type);
    const before = stored.find((other) => mediaTypeOf(other.headers) === type);
    const isSame = before?.sha256 === received.sha256 && isStaged(received.path) && tree.hasBytes(before);
    if (isStaged(received.path) && (sameType || isSame)) rmSync(tree.absolute(received.path));
    if (sameType) {
      sameType.accepts = storedAccepts([...acceptsOf(sameType), ...accepts]);
      continue;
    }
    const { size, sha256, status, headers, finalUrl } = received;
    const path = isSame ? before.path : received.path;
    const body = {
      path,
      size,
      sha256,
      status,
      headers,
      variant: before?.variant,
      accepts: storedAccepts(accepts),
      finalUrl,
      integrity: received.integrity ?? (before?.sha256 === sha256 ? before.integrity : undefined),
    };
    (before ? bodies : newTypes).push(body);
  }
  for (const body of newTypes) {
    const taken = bodies.some(({ variant }) => variant === undefined);
    if (taken) body.variant = mediaTypeOf(body.headers);
    bodies.push(body);
  }
  return bodies.sort((a, b) => ((a.variant ?? "") < (b.variant ?? "") ? -1 : 1));
}
