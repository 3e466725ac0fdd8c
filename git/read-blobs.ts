import type { ScratchRepo } from "./scratch-repo.ts";

/** Each blob with its bytes as Latin-1, all from one run of git. The sizes are those of `ls-tree --long`. */
export async function readBlobs<Blob extends { id: string; size: number }>(
  repo: ScratchRepo,
  blobs: readonly Blob[],
): Promise<[blob: Blob, bytes: string][]> {
  if (blobs.length === 0) return [];
  const output = await repo.run(["cat-file", "--batch"], { input: blobs.map(({ id }) => id) });
  let end = -1;
  return blobs.map((blob) => {
    // Each blob is a header line, the bytes, and a line feed.
    const start = output.indexOf("\n", end + 1) + 1;
    end = start + blob.size;
    return [blob, output.slice(start, end)];
  });
}
