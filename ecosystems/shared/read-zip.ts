// Reads a zip file in place. No member is written to disk, so no name can lead anywhere.

import yauzl from "yauzl";
import { explain, VaultError } from "../../core/error.ts";
import { formatCount } from "../../core/units.ts";
import { type Member, type PickLimits, pickMembers } from "./pick-members.ts";

const MAX_MEMBERS = 1_000_000;

/** In the order of the archive. Damage is a `VaultError` that names the file as `shown`. */
export async function* zipMembers(file: string, shown: string): AsyncGenerator<Member> {
  const damaged = (cause: unknown): VaultError =>
    new VaultError("failed", `${shown} cannot be read as a zip file: ${explain(cause)}`, { cause });
  let zip: yauzl.ZipFile | undefined;
  try {
    const opened = await yauzl.openPromise(file, { autoClose: false, decodeStrings: false });
    zip = opened;
    checkMemberCount(opened);
    for await (const entry of opened.eachEntry()) {
      yield {
        name: entry.fileNameRaw.toString(),
        size: entry.uncompressedSize,
        async *chunks(): AsyncGenerator<Buffer> {
          try {
            yield* await opened.openReadStreamPromise(entry);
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
  shown: string,
  wanted: (name: string) => boolean,
  limits: PickLimits,
): Promise<Map<string, Buffer>> {
  return pickMembers(zipMembers(file, shown), shown, wanted, limits);
}
