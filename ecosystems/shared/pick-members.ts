import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";

/** Of a zip or tar file. */
export interface Member {
  /** As stored, taken for UTF-8. A folder's ends in a slash. */
  name: string;
  /** Unpacked. A member that turns out to have another size is an error. */
  size: number;
  /** Its bytes. To be read before the loop over the members goes on. */
  chunks(): AsyncIterable<Buffer>;
}

export interface PickLimits {
  /** Of the picked members together. */
  maxBytes: number;
  /** How many are picked before the search ends. Absent: one. */
  limit?: number;
}

/** The members whose names `wanted` takes, by name. An error names the archive as `shown`. */
export async function pickMembers(
  members: AsyncIterable<Member>,
  shown: string,
  wanted: (name: string) => boolean,
  { maxBytes, limit = 1 }: PickLimits,
): Promise<Map<string, Buffer>> {
  const found = new Map<string, Buffer>();
  let total = 0;
  for await (const member of members) {
    if (!wanted(member.name)) continue;
    total += member.size;
    if (total > maxBytes) throw new VaultError("failed", `${member.name} in ${shown} is over ${formatSize(maxBytes)}`);
    const chunks: Buffer[] = [];
    for await (const chunk of member.chunks()) chunks.push(chunk);
    if (found.set(member.name, Buffer.concat(chunks)).size >= limit) break;
  }
  return found;
}
