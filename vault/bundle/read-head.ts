import { createHash, hash } from "node:crypto";
import { StringDecoder } from "node:string_decoder";
import { VaultError } from "../../core/error.ts";
import { type BundleFiles, findBundles } from "./container/find-bundles.ts";
import { MANIFEST } from "./container/member-name.ts";
import { PartReader } from "./container/part-reader.ts";
import { peekManifest } from "./container/read-bundle.ts";
import { TarReader } from "./container/tar-reader.ts";
import { type Contents, type ExpectedMember, expectedMembers, parseContents, RECORDS_MEMBER } from "./contents.ts";
import { damagedBundle, type Manifest, parseManifest } from "./manifest.ts";

/** The contents of a bundle's first two members. They are not verified until `checkBundle` has run. */
export interface BundleHead {
  files: BundleFiles;
  manifest: Manifest;
  contents: Contents;
  /** All expected members by name, including the first two. */
  members: Map<string, ExpectedMember>;
}

/** Enough for a mirror with a million refs. */
const MAX_LINE_LENGTH = 128 * 1024 * 1024;

export function readBundleHead(files: BundleFiles): BundleHead {
  const { name } = files;
  const manifestBytes = peekManifest(files);
  const manifest = parseManifest(name, manifestBytes.toString());
  const input = new PartReader(files);
  try {
    const tar = new TarReader(name, input);
    const first = tar.next();
    if (first) input.exactly(first.size);
    if (first) tar.endMember(first);
    const second = tar.next();
    if (second?.name !== RECORDS_MEMBER) throw damagedBundle(name, `${RECORDS_MEMBER} does not follow ${MANIFEST}`);
    const sum = createHash("sha256");
    const lines = linesOf(name, input, second.size, (chunk) => sum.update(chunk));
    const contents = parseContents(name, manifest, lines);
    const members = expectedMembers(name, contents)
      .set(MANIFEST, { size: manifestBytes.length, sha256: hash("sha256", manifestBytes) })
      .set(RECORDS_MEMBER, { size: second.size, sha256: sum.digest("hex") });
    return { files, manifest, contents, members };
  } finally {
    input.close();
  }
}

/** Undefined if no bundle of this name is there, or if it is too damaged to be of use. */
export function peekBundle(file: string): { files: BundleFiles; manifest: Manifest } | undefined {
  try {
    const [files] = findBundles([file]);
    return files && { files, manifest: parseManifest(file, peekManifest(files).toString()) };
  } catch (error) {
    if (error instanceof VaultError) return undefined;
    throw error;
  }
}

function* linesOf(name: string, input: PartReader, size: number, onChunk: (chunk: Buffer) => void): Generator<string> {
  const decoder = new StringDecoder();
  let rest = "";
  for (const end = input.position + size; input.position < end; ) {
    const chunk = input.some(end - input.position);
    onChunk(chunk);
    const lines = decoder.write(chunk).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    if (rest.length > MAX_LINE_LENGTH) throw damagedBundle(name, `a line of ${RECORDS_MEMBER} is too long`);
    yield* lines;
  }
  if (rest !== "") yield rest;
}
