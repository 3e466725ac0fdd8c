import fc from "fast-check";
import { expect } from "vitest";
import type { Capture } from "../../archive/capture.ts";
import { ArchiveError } from "../../archive/formats/archive-error.ts";
import { VaultError } from "../../core/error.ts";
import { drain, plainCapture } from "./captures.ts";

type Reader = (input: AsyncIterable<Buffer>, file: string) => AsyncGenerator<Capture>;

/** What `reader` makes of `bytes`, which reach it in pieces of `size`. */
export function readBytes(reader: Reader, bytes: Buffer | string, size = 65_536) {
  const whole = Buffer.from(bytes);
  async function* pieces() {
    for (let at = 0; at < whole.length; at += size) yield whole.subarray(at, at + size);
  }
  return drain(reader(pieces(), "sample"));
}

/** `ends` says where the bytes of each capture end. `isClean` says whether a cut there leaves a sound file. */
export async function checkDamage(reader: Reader, file: Buffer, ends: number[], isClean: (cut: number) => boolean) {
  const whole = (await readBytes(reader, file)).items.map(plainCapture);
  expect(whole).toHaveLength(ends.length);
  const [place, size] = [fc.nat(file.length - 1), fc.integer({ min: 16, max: 4096 })];
  const expectWholeBefore = (items: Capture[], at: number) => {
    const count = ends.filter((end) => end <= at).length;
    expect(items.slice(0, count).map(plainCapture)).toEqual(whole.slice(0, count));
  };
  const expectPlaced = (error: unknown, last: number) => {
    expect(error).toBeInstanceOf(ArchiveError);
    expect((error as ArchiveError).message).toMatch(/^sample: at byte \d+: /);
    expect((error as ArchiveError).offset).toBeLessThanOrEqual(last);
  };

  const cut = fc.asyncProperty(place, size, async (at, size) => {
    const { items, error } = await readBytes(reader, file.subarray(0, at), size);
    expectWholeBefore(items, at);
    if (isClean(at)) return void expect(error).toBeUndefined();
    expectPlaced(error, at);
    expect(items.map(plainCapture)).toEqual(whole.slice(0, items.length));
  });
  await fc.assert(cut, { seed: 5, numRuns: 300 });

  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('019:,;#^~!{}[]"\\-\r\n ')));
  const altered = fc.asyncProperty(
    place,
    fc.array(byte, { maxLength: 3 }),
    fc.nat(3),
    size,
    async (at, put, taken, size) => {
      const bytes = Buffer.concat([file.subarray(0, at), Buffer.from(put), file.subarray(at + taken)]);
      const { items, error } = await readBytes(reader, bytes, size);
      expectWholeBefore(items, at);
      if (error !== undefined) expectPlaced(error, bytes.length);
      for (const { response } of items) {
        const { error } = response ? await drain(response.body.stream()) : {};
        if (error !== undefined) expect(error).toBeInstanceOf(VaultError);
      }
    },
  );
  await fc.assert(altered, { seed: 5, numRuns: 1000 });
}

/** Where each of these parts ends once they are joined. */
export function endsOf(parts: (Buffer | string)[], start = 0): number[] {
  let end = start;
  return parts.map((part) => {
    end += Buffer.byteLength(part);
    return end;
  });
}
