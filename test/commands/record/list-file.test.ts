import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { addToList, checkList, type Listable } from "../../../commands/record/list-file.ts";
import { tempDir } from "../../support/temp.ts";

const listOf = (content: string | Uint8Array) => join(tempDir({ "list.yaml": content }), "list.yaml");
const file = (name: string, accept = "*/*"): Listable => ({
  kind: "url",
  url: new URL(`https://example.org/${name}`),
  accepts: [accept],
});
const TEXT =
  "# Ours\nkind: git\nentries:\n  - https://example.org/app.git # pinned\n  - {kind: url, url: https://example.org/a}\n";

test("comments and entries stay, and only new items are added", () => {
  const list = listOf(TEXT);
  const wanted: Listable[] = [
    file("b"),
    file("a"),
    file("a", "text/csv"),
    { ...file("app"), kind: "git", accepts: [] },
  ];
  expect(addToList(list, wanted)).toBe(2);
  expect(readFileSync(list, "utf8")).toBe(
    `${TEXT}  - kind: url\n    url: https://example.org/a\n    accept: text/csv\n  - kind: url\n    url: https://example.org/b\n`,
  );
  expect(addToList(list, wanted)).toBe(0);
});

test.each([
  ["a BOM and CRLF", `\uFEFF${TEXT.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le")],
])("a list saved with %s gives the clean file's result", (_, content) => {
  const [clean, saved] = [TEXT, content].map(listOf).map((list) => {
    addToList(list, [file("a"), file("b")]);
    return readFileSync(list, "utf8");
  });
  expect(saved).toBe(clean);
});

test.each(["", "# Later\n", "kind: git\n", "entries:\n", "entries: []\n"])("%j is an empty list", (text) => {
  const list = listOf(text);
  addToList(list, [file("a")]);
  expect(parse(readFileSync(list, "utf8")).entries).toEqual([{ kind: "url", url: "https://example.org/a" }]);
});

test("a link stays a link, and a private list stays private", () => {
  const [list, link] = [listOf(TEXT), join(tempDir(), "link.yaml")];
  chmodSync(list, 0o600);
  symlinkSync(list, link);
  expect(addToList(link, [file("b")])).toBe(1);
  expect([lstatSync(link).isSymbolicLink(), statSync(list).mode & 0o777]).toEqual([true, 0o600]);
});

test("a file that is not a YAML list is refused, with its line", () => {
  expect(() => checkList(listOf("entries:\n  - a\n b: ["))).toThrow(/list.yaml:3: this is not YAML/);
  expect(() => checkList(listOf("kind: url\nrequests: []\n"))).toThrow("not a prefetch list");
  expect(() => checkList(join(tempDir(), "list.txt"))).toThrow("only a YAML list");
});
