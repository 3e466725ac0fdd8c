import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import tar from "tar-stream";
import { MAX_RATIO, maxExpandedBytes } from "../../core/decompress/limits.ts";
import { createDecompressor } from "../../core/decompress/zlib.ts";
import { explain, VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import { type ArchiveMember, type PickLimits, pickMembers } from "./pick-members.ts";

/** A tar file has no table of contents, so finding a member means unpacking everything before it. */
const MAX_UNPACKED_BYTES = 4 * 1024 ** 3;
/** Above this size `MAX_RATIO` applies. Otherwise 5 MB of gzip could keep a thread busy until the limit above. */
const ALWAYS_ALLOWED_BYTES = 256 * 1024 * 1024;

export function readTar(
  file: string,
  label: string,
  matches: (name: string) => boolean,
  limits: PickLimits,
): Promise<Map<string, Buffer>> {
  return pickMembers(tarMembers(file, label), label, matches, limits);
}

/** The regular files of a `.tar.gz`. A damaged archive throws a `VaultError` that refers to it as `label`. */
async function* tarMembers(file: string, label: string): AsyncGenerator<ArchiveMember> {
  const damaged = (cause: unknown): VaultError =>
    new VaultError("failed", `${label} cannot be read as a .tar.gz file: ${explain(cause)}`, { cause });
  const members = tar.extract();
  const unpacked = createDecompressor("gzip", { chunkSize: 256 * 1024 });
  let unpackedBytes = 0;
  // An error of any of the streams ends the loop below.
  pipeline(createReadStream(file), unpacked, members, () => {});
  unpacked.on("data", (chunk: Buffer) => {
    unpackedBytes += chunk.length;
    if (unpackedBytes > MAX_UNPACKED_BYTES)
      unpacked.destroy(new Error(`it unpacks to more than ${formatSize(MAX_UNPACKED_BYTES)}`));
    else if (unpackedBytes > maxExpandedBytes(unpacked.bytesWritten, ALWAYS_ALLOWED_BYTES)) {
      unpacked.destroy(new Error(`it unpacks to more than ${MAX_RATIO} times its size`));
    }
  });
  try {
    for await (const member of members) {
      const { name, type, size = 0 } = member.header;
      async function* chunks(): AsyncGenerator<Buffer> {
        try {
          yield* member as AsyncIterable<Buffer>;
        } catch (error) {
          throw damaged(error);
        }
      }
      if (type === "file") yield { name: name.replace(/^\.\//, ""), size, chunks };
      member.resume();
    }
  } catch (error) {
    throw damaged(error);
  } finally {
    members.destroy();
  }
}
