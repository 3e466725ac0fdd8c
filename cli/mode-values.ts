// Reads the values of the modes. No message here shows a login or a URL, which may hold a password.
import { constants } from "node:buffer";
import { explain, VaultError } from "../core/error.ts";
import { quote } from "../core/input-file.ts";
import { formatSize, parseSize } from "../core/units.ts";
import type { Filter } from "../servers/proxy/filter/filter.ts";

/** A filter searches a body as text. */
const MAX_BUFFERED_BYTES = constants.MAX_STRING_LENGTH;

export function readLogin(text: string): { user: string; password: string } {
  // RFC 7617, section 2: no control characters, and a colon only in the password.
  const [, user, password] = /^([^:\p{Cc}]+):(\P{Cc}+)$/u.exec(text) ?? [];
  if (user && password) return { user, password };
  throw invalid("this is not USER:PASSWORD", "Give both, with a colon between them and no line break.");
}

export function readReverse(text: string): URL {
  const url = httpUrl(text, "https://registry.example.org/");
  if (url.username || url.password) {
    throw invalid("the URL contains a user or password", "Give those under credentials in the config.");
  }
  if (/[?#]/.test(url.href)) throw invalid("the URL has a query or a fragment", "End it with its path.");
  return url;
}

export function readUpstream(text: string): URL {
  // A password that comes from a variable is not escaped, and any of these would end the URL's authority.
  const escaped = text.replace(/(?<=:\/\/).*@/s, (login) =>
    login.replace(/[/\\?#]|%(?![\da-f]{2})/gi, encodeURIComponent),
  );
  const url = httpUrl(escaped, "http://proxy.example.org:3128");
  if (url.pathname === "/" && !url.search && !url.hash) return url;
  throw invalid("a proxy's URL must not have a path", "End it with the host or the port.");
}

export function readPattern(text: string): RegExp {
  if (text === "") throw invalid("an empty pattern would match every host", "If that is meant, write a dot.");
  try {
    return new RegExp(text, "i");
  } catch (error) {
    const why = explain(error).split(": ").at(-1)?.toLowerCase();
    throw invalid(
      `${quote(text)} is not a valid regular expression (${why})`,
      "Write one such as ^example\\.org:443$.",
    );
  }
}

export function readSize(text: string): number {
  const bytes = parseSize(text);
  if (bytes === undefined) throw invalid(`${quote(text)} is not a valid size`, "Write one such as 500k or 3MiB.");
  if (bytes > MAX_BUFFERED_BYTES)
    throw invalid(`${quote(text)} is too large`, `Stay under ${formatSize(MAX_BUFFERED_BYTES)}.`);
  return bytes;
}

export async function readFilter(text: string): Promise<Filter> {
  return (await import("../servers/proxy/filter/parse-filter.ts")).parseFilter(text);
}

function httpUrl(text: string, example: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw invalid("this is not a valid http or https URL", `Write one such as ${example}.`);
}

function invalid(message: string, hint: string): VaultError {
  return new VaultError("input", message, { hint });
}
