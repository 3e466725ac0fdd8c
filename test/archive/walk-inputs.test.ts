import { symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readCaptures } from "../../archive/read-captures.ts";
import { type WalkOptions, walkInputs } from "../../archive/walk-inputs.ts";
import { drain, wrrFile } from "../support/captures.ts";
import { tempDir } from "../support/temp.ts";

const folderOf = (...names: string[]) => tempDir(Object.fromEntries(names.map((name) => [name, ""])));
const walk = (dir: string, paths = [""], options: WalkOptions = {}) =>
  [
    ...walkInputs(
      paths.map((path) => `${dir}/${path}`),
      options,
    ),
  ].map((file) => file.slice(dir.length + 1));

test("folders are walked in the order of full paths, and given paths in the requested order", () => {
  const sorted = ["B", "a.wrr", "a/z", "é"];
  const dir = folderOf(...sorted);
  expect(walk(dir)).toEqual(sorted);
  expect(walk(dir, [""], { walk: "reversed" })).toEqual(sorted.toReversed());
  expect(walk(dir, [""], { walk: "fs" }).sort()).toEqual(sorted);
  expect(walk(dir, ["a", "é", "B"])).toEqual(["a/z", "é", "B"]);
  expect(walk(dir, ["a", "é", "B"], { paths: "sorted" })).toEqual(["B", "a/z", "é"]);
  expect(walk(dir, ["a", "é", "B"], { paths: "reversed" })).toEqual(["é", "a/z", "B"]);
});

test("junk files are skipped unless they are named, and a tree is one input", () => {
  const dir = folderOf(
    "a.wrr",
    "b.wrr.part",
    "._a.wrr",
    ".DS_Store",
    ".git/HEAD",
    "tree/.url-vault/format",
    "tree/https/h/f",
  );
  expect(walk(dir)).toEqual(["a.wrr", "tree"]);
  expect(walk(dir, ["b.wrr.part", "missing"])).toEqual(["b.wrr.part", "missing"]);
});

test("links are followed without looping, and a broken one is left for the reader to report", () => {
  const dir = folderOf("in/a", "out/b");
  symlinkSync("../out", `${dir}/in/away`);
  symlinkSync(".", `${dir}/in/circle`);
  symlinkSync("nowhere", `${dir}/in/dead`);
  expect(walk(dir, ["in"])).toEqual(["in/a", "in/away/b", "in/dead"]);
});

test.runIf(process.platform === "linux")("a file whose name is not UTF-8 is found and read", async () => {
  const dir = tempDir();
  writeFileSync(Buffer.from(`${dir}/caf\xe9.wrr`, "latin1"), wrrFile({}));
  const [file] = walkInputs([dir]);
  expect((await drain(readCaptures(file!))).items).toHaveLength(1);
});
