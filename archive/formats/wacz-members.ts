// A WACZ file is a zip file with WARC files in `archive/`. Its indexes and page lists are not needed.
import yauzl from "yauzl";
import { explain } from "../../core/error.ts";
import { systemPath } from "../file-name.ts";
import { ArchiveError } from "./archive-error.ts";
import { withoutGzip } from "./gunzip.ts";

export interface WarcSource {
  /** For messages. */
  name: string;
  /** Decompressed. */
  bytes: AsyncIterable<Buffer>;
}

const WARC_MEMBER = /^(?!__MACOSX\/).*\.w?arc(?:\.gz)?$/i;

/** The WARC files in a WACZ file, in order. Nothing is extracted, so a member's name cannot do any harm. */
export async function* waczMembers(file: string): AsyncGenerator<WarcSource> {
  let zip: yauzl.ZipFile | undefined;
  let count = 0;
  try {
    const opened = await yauzl.openPromise(systemPath(file) as string, { autoClose: false, decodeStrings: false });
    zip = opened;
    for await (const member of opened.eachEntry()) {
      const name = member.fileNameRaw.toString();
      if (!WARC_MEMBER.test(name)) continue;
      count++;
      const stream = await opened.openReadStreamPromise(member);
      try {
        yield { name: `${file}: ${name}`, bytes: withoutGzip(stream, file) };
      } finally {
        stream.destroy();
      }
    }
  } catch (cause) {
    const hint = "A WACZ file must be complete, and cannot be read from a pipe.";
    throw new ArchiveError(file, 0, `cannot be read as a zip file: ${explain(cause)}`, { cause, hint });
  } finally {
    zip?.close();
  }
  if (count === 0) throw new ArchiveError(file, 0, "this zip file is not WACZ, because it contains no WARC file");
}
