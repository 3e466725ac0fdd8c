import { VaultError } from "../core/error.ts";
import { listOf } from "../core/schema-errors.ts";
import { MAX_URL_LENGTH, type ParsedUrl, parseUrl, type UrlKind } from "../core/url.ts";

const GIT_FORM =
  /^(?:(?:ssh|git):\/\/|[^\s/@:]+@[^\s/]+:|[\w-]+\.[\w.-]+:(?!\d+(?:\/|$)))|^\w+:\/\/[^/?#]+\/[^?#]*\.git\/?$/i;

/** Guesses the kind of an entry whose file does not state one. */
export function guessKind(url: string): UrlKind {
  return GIT_FORM.test(url.trim().slice(0, MAX_URL_LENGTH)) ? "git" : "url";
}

/** Like `parseUrl`, but also rejects typing mistakes in a list that would otherwise parse as a different URL. */
export function parseEntryUrl(kind: UrlKind, text: string): ParsedUrl {
  const parsed = parseUrl(kind, text);
  if (/\s(?:https?:\/\/|ssh:\/\/|git:\/\/|git@)/i.test(text.trim())) {
    throw new VaultError("input", "two URLs run together", { hint: "Give each its own entry, at one indentation." });
  }
  if (/[\u200b\u2060\ufeff\ufffd]/.test(text.trim())) {
    throw new VaultError("input", "the URL contains an invisible or damaged character", { hint: "Type it again." });
  }
  return parsed;
}

/** An entry's `accept` as a list without repeats; undefined if there is none. */
export function acceptList(accept: string | string[] | null | undefined): string[] | undefined {
  const accepts = listOf(accept);
  return accepts.length > 0 ? [...new Set(accepts.map((value) => value.trim()))] : undefined;
}
