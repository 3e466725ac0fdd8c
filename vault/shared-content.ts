// Content that an origin addresses by digest, such as an image's layer, may have many URLs. It is stored once, under a
// reserved URL made from its SHA-256. Its other names are redirect records, which no client ever sees. Hard links would
// be simpler, but people copy trees to exFAT.
import { keyOf } from "./layout.ts";
import type { RedirectRecord, VaultRecord } from "./record.ts";

/** No name under `.invalid` can exist on the internet (RFC 2606). */
const RESERVED_URL = /^\w+:\/\/[^/]*\.url-vault\.invalid\.?(?::\d+)?\//;
export const CONTENT_FOLDER = "https://content.url-vault.invalid/sha256/";

/** Only url-vault itself may store something at such a URL. */
export function isReserved(href: string): boolean {
  return RESERVED_URL.test(href);
}

export function contentUrl(sha256: string): URL {
  return new URL(CONTENT_FOLDER + sha256);
}

export function contentKey(sha256: string): string {
  return keyOf("url", contentUrl(sha256));
}

export function isSharedContent({ url }: Pick<VaultRecord, "url">): boolean {
  return url.startsWith(CONTENT_FOLDER);
}

/** The SHA-256 of the shared content that a record is a name of, if it is one. */
export function digestNamedBy(record: VaultRecord | undefined): string | undefined {
  if (record?.kind !== "redirect" || !record.location.startsWith(CONTENT_FOLDER)) return undefined;
  const digest = record.location.slice(CONTENT_FOLDER.length);
  return /^[\da-f]{64}$/.test(digest) ? digest : undefined;
}

export function nameFor(sha256: string): Pick<RedirectRecord, "kind" | "status" | "location"> {
  return { kind: "redirect", status: 307, location: contentUrl(sha256).href };
}
