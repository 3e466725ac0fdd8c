import Negotiator from "negotiator";
import type { Body } from "./record.ts";
import { ANY_TYPE, acceptsOf, mediaTypeOf } from "./representation.ts";

/**
 * Chooses the body for a normalized `Accept` header: the one that the origin sent for that header, or else the client's
 * best match. If the client accepts none, it returns the first with `unwanted` set, since most origins ignore the
 * header too.
 */
export function chooseBody(bodies: readonly Body[], accept = ANY_TYPE): { body: Body; unwanted: boolean } {
  const first = bodies[0] as Body;
  const known = bodies.find((body) => acceptsOf(body).includes(accept));
  if (known || accept === ANY_TYPE) return { body: known ?? first, unwanted: false };
  const types = bodies.map(({ headers }) => typeOf(headers));
  const best = new Negotiator({ headers: { accept } }).mediaType(types);
  return { body: bodies[types.indexOf(best ?? "")] ?? first, unwanted: best === undefined };
}

/** Whether an `Accept` header allows a body with these headers. */
export function acceptsType(accept: string | undefined, headers: Body["headers"]): boolean {
  return new Negotiator({ headers: { accept } }).mediaType([typeOf(headers)]) !== undefined;
}

function typeOf(headers: Body["headers"]): string {
  return mediaTypeOf(headers) || "application/octet-stream";
}
