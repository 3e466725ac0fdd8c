import { expect, test } from "vitest";
import { decodeText } from "../../core/text.ts";

const TEXT = "url: https://example.org/é😀\nkind: url\n";

function utf32(text: string): Buffer {
  return Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)!).buffer);
}

test.each<[string, (text: string) => Buffer]>([
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-16LE", (text) => Buffer.from(text, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(text, "utf16le").swap16()],
  ["UTF-32LE", utf32],
  ["UTF-32BE", (text) => utf32(text).swap32()],
])("%s reads the same with or without a byte-order mark, and with any line end", (_, encode) => {
  for (const mark of ["", "\uFEFF"]) {
    for (const end of ["\n", "\r\n", "\r"]) expect(decodeText(encode(mark + TEXT.replaceAll("\n", end)))).toBe(TEXT);
  }
});

test("byte-order marks between joined files and a final Ctrl-Z are dropped", () => {
  expect(decodeText(Buffer.from("\uFEFFa\n\uFEFFb\n\x1a"))).toBe("a\nb\n");
  expect(decodeText(Buffer.alloc(0))).toBe("");
});

test("a legacy code page is refused at its first invalid byte, not guessed", () => {
  expect(() => decodeText(Buffer.from("a\r\nurl: café\n", "latin1"))).toThrow(
    expect.objectContaining({ position: { line: 2, column: 9 }, hint: expect.stringContaining("Save it as UTF-8") }),
  );
});

test("UTF-16 or UTF-32 text with a truncated or invalid character is refused", () => {
  expect(() => decodeText(Buffer.from("abc", "utf16le").subarray(0, 5))).toThrow("UTF-16LE, but is cut off");
  expect(() => decodeText(Buffer.from("a\ud83d", "utf16le"))).toThrow("damaged");
  expect(() => decodeText(Buffer.concat([utf32("a"), Buffer.from("ffffffff", "hex")]))).toThrow("damaged");
});
