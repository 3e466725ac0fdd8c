/** A registry's URL with a final slash, and without credentials, query or fragment. */
export function baseUrlOf({ origin, pathname }: URL): string {
  return origin + pathname.replace(/\/?$/, "/");
}
