import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import yauzl from "yauzl";
import { explain, VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import { checkMemberCount } from "../shared/read-zip.ts";

/** Go refuses a module that unpacks to more. */
export const MAX_MODULE_BYTES = 500 * 1024 * 1024;

interface HashedFile {
  name: Buffer;
  sha256: string;
}

/** The `h1:` hash of go.sum, for a module's `.zip` or `.mod`. It covers names and contents, not how they are packed. */
export async function dirhash(file: string, url: URL): Promise<string> {
  const files = url.pathname.endsWith(".zip")
    ? await hashMembers(file, url)
    : [{ name: Buffer.from("go.mod"), sha256: await sha256Of(createReadStream(file)) }];
  const summary = createHash("sha256");
  for (const { name, sha256 } of files.sort((a, b) => Buffer.compare(a.name, b.name))) {
    summary.update(`${sha256}  `).update(name).update("\n");
  }
  return `h1:${summary.digest("base64")}`;
}

async function hashMembers(file: string, url: URL): Promise<HashedFile[]> {
  const files: HashedFile[] = [];
  let bytes = 0;
  try {
    // Go hashes the raw bytes of a name, whatever encoding the zip declares.
    const zip = await yauzl.openPromise(file, { decodeStrings: false });
    checkMemberCount(zip);
    for await (const member of zip.eachEntry()) {
      bytes += member.uncompressedSize;
      if (bytes > MAX_MODULE_BYTES) throw new Error(`it unpacks to more than ${formatSize(MAX_MODULE_BYTES)}`);
      if (member.fileNameRaw.includes("\n")) throw new Error("a file's name has a line break");
      files.push({ name: member.fileNameRaw, sha256: await sha256Of(await zip.openReadStreamPromise(member)) });
    }
  } catch (cause) {
    throw new VaultError("failed", `${url.href} is not the zip of a Go module: ${explain(cause)}`, { cause });
  }
  return files;
}

async function sha256Of(chunks: AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}
