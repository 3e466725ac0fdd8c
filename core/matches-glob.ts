/**
 * Whether a pattern matches an entire URL. `*` matches any text. `?` and `[` are literal, because URLs contain them.
 */
export function matchesGlob(pattern: string, url: string): boolean {
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop();
  if (last === undefined) return url === first;
  if (!url.startsWith(first)) return false;
  let at = first.length;
  for (const part of middle) {
    const found = url.indexOf(part, at);
    if (found === -1) return false;
    at = found + part.length;
  }
  return url.slice(at).endsWith(last);
}
