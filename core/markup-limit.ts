import { VaultError } from "./error.ts";
import { occursMoreThan } from "./occurs-more-than.ts";
import { formatCount } from "./units.ts";

/** An element takes about 350 bytes of memory, for as little as three bytes of text. */
const MAX_TAGS = 2_000_000;

export function hasTooManyTags(text: string): boolean {
  return occursMoreThan(text, "<", MAX_TAGS);
}

export function checkTagCount(text: string): void {
  if (!hasTooManyTags(text)) return;
  throw new VaultError("input", `the document has more than ${formatCount(MAX_TAGS, "tag")}`);
}
