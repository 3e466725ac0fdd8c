export const MANIFEST = "manifest.json";
export const SUMS = "SHA256SUMS";
export const SIGNATURE = "SHA256SUMS.sig";

const MAX_NAME_BYTES = 4096;

/** Why no member may have this name, if so. What passes is safe to extract, and needs no escape in SHA256SUMS. */
export function nameFault(name: string): string | undefined {
  if (/^(?:\/|[a-z]:)/i.test(name)) return "has an absolute name, which points outside the tree";
  if (/(?:^|\/)\.\.(?:\/|$)/.test(name)) return 'has ".." in its name, which points outside the tree';
  if (/(?:^|\/)\.?(?:\/|$)|[^ -\uffff]|\\/.test(name)) return "has a name that no file of a tree can have";
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `has a name of more than ${MAX_NAME_BYTES} bytes`;
  return undefined;
}
