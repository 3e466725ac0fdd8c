export const MANIFEST = "manifest.json";
export const SUMS = "SHA256SUMS";
export const SIGNATURE = "SHA256SUMS.sig";

const MAX_NAME_BYTES = 4096;

/** Why a member name is invalid, if it is. A valid name is safe to extract, and needs no escaping in SHA256SUMS. */
export function findNameProblem(name: string): string | undefined {
  if (/^(?:\/|[a-z]:)/i.test(name)) return "has an absolute name, which points outside the tree";
  if (/(?:^|\/)\.\.(?:\/|$)/.test(name)) return 'has ".." in its name, which points outside the tree';
  if (/(?:^|\/)\.?(?:\/|$)|[^ -\uffff]|\\/.test(name)) return "has a name that is not valid in a tree";
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `has a name of more than ${MAX_NAME_BYTES} bytes`;
  return undefined;
}
