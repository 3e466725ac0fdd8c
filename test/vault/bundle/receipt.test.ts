import { join } from "node:path";
import { expect, test } from "vitest";
import { digest, UNKNOWN_DIGESTS } from "../../../vault/bundle/inventory.ts";
import { formatReceipt, readReceipt } from "../../../vault/bundle/receipt.ts";
import { tempDir } from "../../support/temp.ts";

const receipt = {
  inventory: new Map([
    [digest("a"), { record: digest("b"), bodies: digest("c"), tips: [] }],
    [digest("d"), { record: digest("e"), bodies: "-", tips: ["1".repeat(40), "2".repeat(40)] }],
    [digest("f"), UNKNOWN_DIGESTS],
  ]),
  seen: new Map([["some-tree", 1_800_000_000_000]]),
};
const text = formatReceipt(receipt);
const read = (content) => readReceipt(join(tempDir({ receipt: content }), "receipt"));

test.each([
  ["as it was written", text],
  ["with a mark, CRLF, trailing spaces and blank lines", `\uFEFF${text.replaceAll("\n", " \r\n\r\n")}`],
  ["as UTF-16", Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["without its last line end", text.trim()],
])("a receipt reads the same %s", (_, content) => {
  expect(read(content)).toEqual(receipt);
});

test.each([
  ["is truncated", text.slice(0, 70)],
  ["is damaged", text.replace("1111", "1211")],
  ["has format 2", text.replace("receipt 1", "receipt 2")],
  ["neither a bundle nor a receipt", "destination_dir: vault\n"],
  ["neither a bundle nor a receipt", ""],
])("an invalid receipt is refused: %s", (message, content) => {
  expect(() => read(content)).toThrow(message);
});
