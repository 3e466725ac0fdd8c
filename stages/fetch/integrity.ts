// Published hashes: the forms of Subresource Integrity, and those that ecosystems declare.

import { createHash } from "node:crypto";
import { VaultError } from "../../core/error.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import { integrityFromHex } from "../../ecosystems/shared/integrity.ts";
import { hashFile } from "../../vault/hash-file.ts";
import type { Body } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import type { FetchJob } from "./fetch-job.ts";

/** The expected hashes of a job's body. */
export type Hashes = Pick<FetchJob, "url" | "redirectedFrom" | "sha256" | "integrity">;

const HASH = /^(\w+[-:])([\w+/-]+={0,2})(?:\?.*)?$/;
const OWN_HASHES = new Map(ECOSYSTEMS.flatMap(({ hashes = {} }) => Object.entries(hashes)));
const STRONGEST_FIRST = ["sha512-", "sha384-", "sha256-", ...OWN_HASHES.keys(), "sha1-"];

/** In lower-case hex, if the job allows exactly one. */
export function expectedSha256({ sha256, integrity = "" }: Hashes): string | undefined {
  const [only, second] = parseHashes(integrity).filter((hash) => hash.startsWith("sha256-"));
  return sha256 ?? (only && !second ? Buffer.from(only.slice("sha256-".length), "base64").toString("hex") : undefined);
}

export function hasExpectedHash({ sha256, integrity }: Hashes): boolean {
  return sha256 !== undefined || integrity !== undefined;
}

/** If the hashes match, returns the body, with any newly computed hash added. Otherwise returns an error. */
export async function checkHashes<B extends Pick<Body, "path" | "sha256" | "integrity">>(
  body: B,
  { url, redirectedFrom = url, sha256, integrity }: Hashes,
  tree: Tree,
): Promise<B | VaultError> {
  if (sha256 !== undefined && body.sha256 !== sha256) {
    return mismatch(`sha256 mismatch: the origin sent ${body.sha256}, the entry says ${sha256}`);
  }
  if (integrity === undefined) return body;
  const wanted = strongestOf(parseHashes(integrity));
  if (wanted.length === 0) {
    const known = STRONGEST_FIRST.map((prefix) => prefix.slice(0, -1)).sort();
    return mismatch(`the published hash is not one of ${known.join(", ")}`);
  }
  const noted = parseHashes(body.integrity ?? "");
  const known = [integrityFromHex("sha256", body.sha256), ...noted];
  if (wanted.some((hash) => known.includes(hash))) return body;
  const file = tree.absoluteBodyPath(body.path);
  const prefix = prefixOf(wanted[0] as string);
  const found = known.find((hash) => prefixOf(hash) === prefix) ?? (await compute(prefix, file, redirectedFrom));
  if (wanted.includes(found)) return { ...body, integrity: [...noted, found].sort().join(" ") };
  return mismatch(`integrity mismatch: the origin sent ${found}, the published hash is ${wanted.at(-1)}`);
}

/** Normalizes the hashes, and ignores unknown algorithms, as Subresource Integrity requires. */
function parseHashes(text: string): string[] {
  return text.split(/\s+/).flatMap((word) => {
    const [, prefix, digest] = HASH.exec(word) ?? [];
    return prefix && digest && STRONGEST_FIRST.includes(prefix)
      ? prefix + Buffer.from(digest, "base64").toString("base64")
      : [];
  });
}

/** Clients check only the strongest algorithm, so a match with a weaker one could accept a file that they refuse. */
function strongestOf(hashes: string[]): string[] {
  const prefix = STRONGEST_FIRST.find((prefix) => hashes.some((hash) => hash.startsWith(prefix)));
  return hashes.filter((hash) => prefixOf(hash) === prefix);
}

function prefixOf(hash: string): string {
  return hash.slice(0, hash.search(/[-:]/) + 1);
}

async function compute(prefix: string, file: string, url: string): Promise<string> {
  const own = OWN_HASHES.get(prefix);
  if (!own) return prefix + hashFile(file, createHash(prefix.slice(0, -1))).digest("base64");
  try {
    return await own(file, new URL(url));
  } catch (error) {
    if (error instanceof VaultError) return `a file that has no ${prefix.slice(0, -1)} hash (${error.message})`;
    throw error;
  }
}

function mismatch(message: string): VaultError {
  return new VaultError("failed", message, { hint: "Check the URL and the hash." });
}
