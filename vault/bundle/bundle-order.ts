// Which of two bundles is the newer. Their sequence numbers are times, so a wrong clock can put them out of order.
import { isInFuture } from "../../core/future-date.ts";
import type { Manifest } from "./manifest.ts";
import type { BundleHead } from "./read-head.ts";
import type { Received } from "./received.ts";

/** Oldest first. Bundles from the future count as the oldest, unless a delta's base shows that they came later. */
export function inPackingOrder(heads: readonly BundleHead[]): BundleHead[] {
  const sorted = heads.toSorted((a, b) => a.manifest.sequence - b.manifest.sequence);
  const future = sorted.filter(({ manifest }) => isInFuture(manifest.sequence));
  const others = sorted.slice(0, sorted.length - future.length);
  const cameLater = future.some(
    ({ manifest }) => !isInFuture(manifest.created) || others.some((other) => other.manifest.state === manifest.base),
  );
  return cameLater ? sorted : [...future, ...others];
}

/** Whether the tree already has a newer bundle from the same source. */
export function isOutdated(bundle: Manifest, received: Received): boolean {
  const latest = received.latest.find(({ source }) => source === bundle.source);
  if (!latest) return false;
  if (isInFuture(bundle.sequence) === isInFuture(latest.sequence)) return bundle.sequence < latest.sequence;
  // The numbers cannot be compared. A state that the tree has already left is old, whichever clock was wrong.
  if (bundle.state !== latest.state && received.states.includes(bundle.state)) return true;
  return !isInFuture(latest.created) && bundle.created < latest.created;
}
