import { isTreePath } from "./layout.ts";
import type { Body, Change } from "./record.ts";

/** Every line starts with this, so a shard can be indexed without parsing it. No key needs escaping in JSON. */
export const LINE_START = '{"key":"';

export function formatLine(change: Change): string {
  const line = JSON.stringify(change);
  return `${line.startsWith(LINE_START) ? line : JSON.stringify(Object.assign({ key: "" }, change))}\n`;
}

/** Undefined for a partly written or damaged line. The tree may come from elsewhere, so its paths are validated. */
export function parseLine(line: string): Change | undefined {
  try {
    const change = JSON.parse(line) as Change;
    return isWellFormed(change) ? change : undefined;
  } catch {
    return undefined;
  }
}

function isOptionalList(texts: unknown): boolean {
  return texts === undefined || (Array.isArray(texts) && texts.every((text) => typeof text === "string"));
}

function isWellFormed(change: Change): boolean {
  if (!isTreePath(change.key.replace(/\/$/, ""))) return false;
  if (change.kind === "removed") return true;
  if (typeof change.url !== "string" || typeof change.fetched !== "string" || !Array.isArray(change.sources))
    return false;
  switch (change.kind) {
    case "body":
      return change.bodies.length > 0 && change.bodies.every(isBody) && isOptionalList(change.withheld);
    case "mirror":
      return isTreePath(change.path);
    case "redirect":
      return isStatus(change.status) && isOptionalList(change.accepts) && typeof change.location === "string";
    case "absent":
      return isStatus(change.status) && isOptionalList(change.accepts);
    default:
      return false;
  }
}

function isBody({ path, size, sha256, status, headers, accepts, integrity, variant, finalUrl }: Body): boolean {
  return (
    isTreePath(path) &&
    Number.isSafeInteger(size) &&
    /^[\da-f]{64}$/.test(sha256) &&
    isStatus(status) &&
    isOptionalList(accepts) &&
    [integrity, variant, finalUrl].every((text) => text === undefined || typeof text === "string") &&
    Object.values(headers).every((value) => typeof value === "string")
  );
}

function isStatus(status: number): boolean {
  return Number.isInteger(status) && status >= 200 && status < 600;
}
