// Reads ARC, the format that came before WARC, as WARC records. Each record is one line of fields and then a block.
import type { ByteReader } from "./byte-reader.ts";
import { optionalCount, optionalTime } from "./fields.ts";
import { readBlock } from "./warc-block.ts";
import type { RecordOptions, WarcHead, WarcRecord } from "./warc-record.ts";

const MAX_LINE_BYTES = 64 * 1024;

export async function* readArcRecords(
  reader: ByteReader,
  { wanted, onDamage }: RecordOptions,
): AsyncGenerator<WarcRecord> {
  // The length of the first record, which describes the file, is often wrong. So what follows it is not damage.
  let isSkipping = false;
  while (!(await reader.atEnd())) {
    const start = reader.offset;
    const line = ((await reader.readThrough("\n", MAX_LINE_BYTES)) ?? reader.take(MAX_LINE_BYTES)).toString().trim();
    if (line === "") continue;
    const parsed = parseLine(line);
    if (!parsed) {
      const isRecord = /^https?:/i.test(line);
      if (isRecord || !(isSkipping || line.startsWith("filedesc:")))
        onDamage(reader.error("expected the start of an ARC record", start), "gap");
      isSkipping = true;
      continue;
    }
    const { length, ...head } = parsed;
    isSkipping = head.type === "warcinfo";
    if (isSkipping || !wanted(head)) {
      await reader.skip(length, start);
      yield { ...head, block: Buffer.alloc(0) };
      continue;
    }
    const { bytes, hasWrongLength, isDoubtful } = await readBlock(reader, "arc", {
      declared: length,
      wanted: true,
      start,
    });
    if (hasWrongLength)
      onDamage(
        reader.error("the record does not end where its length says", start),
        isDoubtful ? "doubtful" : "repaired",
      );
    yield { ...head, block: bytes, isDoubtful };
  }
}

/** `URL address date type length`. Version 2 has more fields before the length. Real URLs and types contain spaces. */
function parseLine(line: string): (WarcHead & { length: number }) | undefined {
  const words = line.split(" ");
  const at = words.findIndex(
    (word, index) => index > 1 && /^\d{12,18}$/.test(word) && /^(?:[\da-f.:]+|-)$/i.test(words[index - 1] ?? ""),
  );
  const date = words[at]?.padEnd(14, "0").replace(/^(.{4})(..)(..)(..)(..)(..).*/, "$1-$2-$3T$4:$5:$6Z");
  const time = optionalTime(Date.parse(date ?? ""));
  const length = optionalCount(words.at(-1));
  if (time === undefined || length === undefined || at + 2 >= words.length) return undefined;
  const url = words.slice(0, at - 1).join("%20");
  const type = url.startsWith("filedesc:") ? "warcinfo" : /^https?:/i.test(url) ? "response" : "resource";
  return { fields: new Map([["content-type", words[at + 1] ?? ""]]), type, url, time, length };
}
