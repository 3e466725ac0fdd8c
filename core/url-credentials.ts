// Removes the credentials from a URL, even one that does not parse. An `@` in a path is a scope or a ref, and is kept.

const HOST_AND_PORT = /^(?:\[[\da-f:.]+\]|[^:]*)(?::\d+)?$/i;
/** Matches after a scheme, even if a slash is missing, or at the start of a text that begins with `user:`. */
const AUTHORITY_START = /:\/+|\/\/|^(?=[^\s/@:]*:(?!\/\/))/g;

/**
 * Removes credentials from a dependency spec that may contain a URL. The result is safe to store, and still resolves.
 */
export function specWithoutCredentials(spec: string): string {
  return spec.replace(/(?<=[a-z]:\/\/)\S+/gi, (rest, start: number) =>
    rest.slice(credentialsLength(rest, isSsh(spec, start))),
  );
}

/** Makes any text safe to show. In an ambiguous case it drops part of a URL rather than keep part of a password. */
export function withoutCredentials(text: string): string {
  return text.replace(/\S+/g, (word, offset: number) => {
    const end = word.lastIndexOf("@") + 1;
    let shown = "";
    let from = 0;
    for (const { 0: mark, index } of word.matchAll(AUTHORITY_START)) {
      const start = index + mark.length;
      if (start < from || start >= end || (mark === "" && (offset > 0 || /^[^:]*:\/[^/:]*:/.test(word)))) continue;
      const rest = word.slice(start, end);
      shown += word.slice(from, start);
      // In `me:p@ss/word@host`, `ss` is more likely a part of the password than a host.
      const isAmbiguous = /^[^/:]*:[^/]*@[^/@.:]*\//.test(rest);
      from = isAmbiguous ? end : start + credentialsLength(rest, !mark.startsWith(":") || isSsh(word, start));
    }
    return shown + word.slice(from);
  });
}

/**
 * The length of the credentials after a URL's `//`, including the `@`. With `keepsUser`, a user without a password is
 * kept.
 */
function credentialsLength(rest: string, keepsUser: boolean): number {
  const [authority = ""] = rest.split("/", 1);
  const length = authority.lastIndexOf("@") + 1;
  if (keepsUser && length > 0 && !authority.slice(0, length).includes(":")) return 0;
  // If what follows is not a valid host, it is the start of a password that contains a slash.
  return HOST_AND_PORT.test(authority.slice(length)) ? length : rest.lastIndexOf("@") + 1;
}

function isSsh(text: string, start: number): boolean {
  return /ssh:\/\/$/i.test(text.slice(Math.max(0, start - "ssh://".length), start));
}
