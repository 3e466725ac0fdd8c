import { VaultError } from "../../core/error.ts";
import { type ListEntry, quote } from "../../core/input-file.ts";
import { schemaErrors } from "../../core/schema-errors.ts";
import { MAX_URL_LENGTH, type UrlKind } from "../../core/url.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import { acceptList, guessKind, parseEntryUrl } from "../entry-url.ts";
import type { Miss, WrittenMiss } from "./miss.ts";
import { validateRequest } from "./validators.generated.js";

/** The keys that the proxy adds to each URL. They do not affect what is fetched, so an invalid one is just ignored. */
export const BOOKKEEPING_KEYS = ["count", "first_seen", "last_seen", "last_method"];
const ENTRY_KEYS = ["url", "kind", "accept", ...BOOKKEEPING_KEYS];

/** Throws a `VaultError` for a bad entry. A miss log is untrusted, so hashes, refs and credentials are not accepted. */
export function parseMiss({ value, line, error }: Omit<ListEntry, "locate">, listKind: UrlKind | undefined): Miss {
  if (error) throw new VaultError("input", error.message);
  const written = check(value);
  const kind = written.kind ?? listKind ?? guessKind(written.url);
  const { url, href } = parseEntryUrl(kind, written.url);
  if (url.protocol !== "https:" && url.protocol !== "http:") {
    const hint = "A miss log may only have http and https URLs. Put this one in a prefetch list.";
    throw new VaultError("input", `${quote(href)} is not http or https`, { hint });
  }
  const { count, first_seen: firstSeen, last_seen: lastSeen, last_method: lastMethod } = written;
  const [accepts, others] = [acceptList(written.accept), otherKeys(written, ENTRY_KEYS)];
  return { kind, url, href, line, count, firstSeen, lastSeen, lastMethod, accepts, others };
}

/** A mapping without the `known` keys. Undefined if nothing is left. */
export function otherKeys(mapping: object, known: readonly string[]): Record<string, unknown> | undefined {
  if (Object.keys(mapping).every((key) => known.includes(key))) return undefined;
  return Object.fromEntries(Object.entries(mapping).filter(([key]) => !known.includes(key)));
}

function check(value: unknown): WrittenMiss {
  let written = (typeof value === "string" ? { url: value } : value) as WrittenMiss;
  for (const { path, message, value: wrong } of schemaErrors(validateRequest, value, "the entry")) {
    const key = String(path[0]);
    if (BOOKKEEPING_KEYS.includes(key)) written = { ...written, [key]: undefined };
    else {
      const shown = typeof wrong === "string" ? withoutCredentials(wrong.slice(0, MAX_URL_LENGTH)) : wrong;
      throw new VaultError("input", shown === undefined ? message : `${message}, not ${quote(shown)}`);
    }
  }
  return written;
}
