import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";

/** One file or folder in a zip or tar archive. */
export interface ArchiveMember {
  /** The stored name, decoded as UTF-8. A folder's name ends in a slash. */
  name: string;
  /** The unpacked size. Reading a member that has another size is an error. */
  size: number;
  /** Its bytes. Read them before moving on to the next member. */
  chunks(): AsyncIterable<Buffer>;
}

export interface PickLimits {
  /** The limit on the total size of the picked members. */
  maxBytes: number;
  /** The search ends once this many members are picked. The default is one. */
  limit?: number;
}

/** Reads the members whose names match, keyed by name. Errors refer to the archive as `label`. */
export async function pickMembers(
  members: AsyncIterable<ArchiveMember>,
  label: string,
  matches: (name: string) => boolean,
  { maxBytes, limit = 1 }: PickLimits,
): Promise<Map<string, Buffer>> {
  const found = new Map<string, Buffer>();
  let total = 0;
  for await (const member of members) {
    if (!matches(member.name)) continue;
    total += member.size;
    if (total > maxBytes)
      throw new VaultError("failed", `${member.name} in ${label} is larger than ${formatSize(maxBytes)}`);
    const chunks: Buffer[] = [];
    for await (const chunk of member.chunks()) chunks.push(chunk);
    if (found.set(member.name, Buffer.concat(chunks)).size >= limit) break;
  }
  return found;
}
