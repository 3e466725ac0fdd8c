// Reads a zip file without extracting it. Nothing is written to disk, so a member's name cannot do any harm.

import yauzl from "yauzl";
import { explain, VaultError } from "../../core/error.ts";
import { formatCount } from "../../core/units.ts";
import { type ArchiveMember, type PickLimits, pickMembers } from "./pick-members.ts";

const MAX_MEMBERS = 1_000_000;

/** The members, in archive order. A damaged archive throws a `VaultError` that refers to it as `label`. */
export async function* zipMembers(file: string, label: string): AsyncGenerator<ArchiveMember> {
  const damaged = (cause: unknown): VaultError =>
    new VaultError("failed", `${label} cannot be read as a zip file: ${explain(cause)}`, { cause });
  let zip: yauzl.ZipFile | undefined;
  try {
    const opened = await yauzl.openPromise(file, { autoClose: false, decodeStrings: false });
    zip = opened;
    checkMemberCount(opened);
    for await (const member of opened.eachEntry()) {
      yield {
        name: member.fileNameRaw.toString(),
        size: member.uncompressedSize,
        async *chunks(): AsyncGenerator<Buffer> {
          try {
            yield* await opened.openReadStreamPromise(member);
          } catch (error) {
            throw damaged(error);
          }
        },
      };
    }
  } catch (error) {
    throw damaged(error);
  } finally {
    zip?.close();
  }
}

export function checkMemberCount(zip: yauzl.ZipFile): void {
  if (zip.entryCount <= MAX_MEMBERS) return;
  zip.close();
  throw new Error(`it has more than ${formatCount(MAX_MEMBERS, "member")}`);
}

export function readZip(
  file: string,
  label: string,
  matches: (name: string) => boolean,
  limits: PickLimits,
): Promise<Map<string, Buffer>> {
  return pickMembers(zipMembers(file, label), label, matches, limits);
}
