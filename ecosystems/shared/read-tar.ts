import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import tar from "tar-stream";
import { MAX_RATIO, maxExpandedBytes } from "../../core/decompress/limits.ts";
import { createDecompressor } from "../../core/decompress/zlib.ts";
import { explain, VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import { type Member, type PickLimits, pickMembers } from "./pick-members.ts";

/** A tar file has no table of contents: all that lies before a member is unpacked to find it. */
const MAX_UNPACKED_BYTES = 4 * 1024 ** 3;
/** Above this, `MAX_RATIO` applies. Without it, 5 MB of gzip could keep a thread busy all the way to the limit above. */
const ALWAYS_ALLOWED_BYTES = 256 * 1024 * 1024;

export function readTar(
  file: string,
  shown: string,
  wanted: (name: string) => boolean,
  limits: PickLimits,
): Promise<Map<string, Buffer>> {
  return pickMembers(tarMembers(file, shown), shown, wanted, limits);
}

/** The plain files of a `.tar.gz`. Damage is a `VaultError` that names the archive as `shown`. */
async function* tarMembers(file: string, shown: string): AsyncGenerator<Member> {
  const damaged = (cause: unknown): VaultError =>
    new VaultError("failed", `${shown} cannot be read as a .tar.gz file: ${explain(cause)}`, { cause });
  const members = tar.extract();
  const unpacked = createDecompressor("gzip", { chunkSize: 256 * 1024 });
  let passed = 0;
  // An error of any of the streams ends the loop below.
  pipeline(createReadStream(file), unpacked, members, () => {});
  unpacked.on("data", (chunk: Buffer) => {
    passed += chunk.length;
    if (passed > MAX_UNPACKED_BYTES) unpacked.destroy(new Error(`it holds over ${formatSize(MAX_UNPACKED_BYTES)}`));
    else if (passed > maxExpandedBytes(unpacked.bytesWritten, ALWAYS_ALLOWED_BYTES)) {
      unpacked.destroy(new Error(`it expands over ${MAX_RATIO} times`));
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
