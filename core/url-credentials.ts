// Where the credentials in a URL end, even if it does not parse. An `@` in a path is a scope or a ref, and stays.

const HOST_AND_PORT = /^(?:\[[\da-f:.]+\]|[^:]*)(?::\d+)?$/i;
/** After a scheme, even with a slash too few, or where the text starts with `user:`. */
const AUTHORITY_START = /:\/+|\/\/|^(?=[^\s/@:]*:(?!\/\/))/g;

/** A dependency that may name a URL, fit to store and to follow. */
export function specWithoutCredentials(spec: string): string {
  return spec.replace(/(?<=[a-z]:\/\/)\S+/gi, (rest, start: number) =>
    rest.slice(credentialsLength(rest, isSsh(spec, start))),
  );
}

/** Any text, fit to show. In doubt it loses a part of a URL rather than keep a part of a password. */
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
      const isDoubtful = /^[^/:]*:[^/]*@[^/@.:]*\//.test(rest);
      from = isDoubtful ? end : start + credentialsLength(rest, !mark.startsWith(":") || isSsh(word, start));
    }
    return shown + word.slice(from);
  });
}

/** Of what follows a URL's `//`, with the `@`. `keepsUser`: a user without a password is no token. */
function credentialsLength(rest: string, keepsUser: boolean): number {
  const [authority = ""] = rest.split("/", 1);
  const length = authority.lastIndexOf("@") + 1;
  if (keepsUser && length > 0 && !authority.slice(0, length).includes(":")) return 0;
  // What is no host is the start of a password with a slash in it.
  return HOST_AND_PORT.test(authority.slice(length)) ? length : rest.lastIndexOf("@") + 1;
}

function isSsh(text: string, start: number): boolean {
  return /ssh:\/\/$/i.test(text.slice(Math.max(0, start - "ssh://".length), start));
}
