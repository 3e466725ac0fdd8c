// The names under `.url-vault/`, relative to the tree.
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isMissing, VaultError } from "../core/error.ts";

export const TREE_FORMAT = 1;

export const STATE = ".url-vault";
export const FORMAT_FILE = `${STATE}/format`;
export const LOCK_FILE = `${STATE}/lock`;
export const JOURNAL_FILE = `${STATE}/journal`;
export const RECORDS = `${STATE}/records`;
/** Bodies and clones that are not committed yet. Each writer starts by emptying it. */
export const STAGING = `${STATE}/tmp`;
/** Interrupted downloads that a later try may resume. */
export const PARTIAL = `${STATE}/partial`;
/** A transaction's files. Unlike the staging folder, it outlives its writer once it is sealed. */
export const INCOMING = `${STATE}/incoming`;
/** A random id that a tree shares with its copies. A bundle uses it to name its source. */
export const ID_FILE = `${STATE}/id`;
export const LAST_SYNC_FILE = `${STATE}/last-sync.json`;
/** What each of the config's blocks has handled. */
export const BLOCKS = `${STATE}/blocks`;
const NESTING = `${STATE}/nesting`;
export const TRUST_FILE = `${STATE}/trust.json`;
/** What `pack` has sent. */
export const SENT = `${STATE}/sent`;
/** What `unpack` has applied. A bare name, as a transaction takes it. */
export const RECEIVED_NAME = "received.json";

export function isStaged(path: string): boolean {
  return path.startsWith(`${STAGING}/`) || path.startsWith(`${INCOMING}/`);
}

/** The directory that briefly contains a body while its path changes from a file into a directory. */
export function nestingPath(path: string): string {
  return `${NESTING}/${hash("sha256", path)}`;
}

/**
 * Throws for a tree in a newer format. Returns false if there is no format file, as in a new or Python url-vault tree.
 */
export function checkFormat(root: string): boolean {
  const file = join(root, FORMAT_FILE);
  let text: string;
  try {
    text = readFileSync(file, "utf8").trim();
  } catch (error) {
    if (isMissing(error)) return false;
    throw error;
  }
  if (text === "" || text === String(TREE_FORMAT)) return text !== "";
  throw new VaultError("input", `${file}: the tree has format "${text.slice(0, 20)}", not ${TREE_FORMAT}`, {
    hint: "Upgrade url-vault on this machine.",
  });
}
