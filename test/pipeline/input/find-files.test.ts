import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { findFiles, watchRoots } from "../../../pipeline/input/find-files.ts";
import { tempDir } from "../../support/temp.ts";

const JUNK = [
  "._a.yaml",
  ".DS_Store",
  "a.yaml~",
  ".a.yaml.Xy12ab",
  ".a.yaml.swp",
  "#a.yaml#",
  "~$a.txt",
  "a.yaml.part",
  "a.yaml.crdownload",
  "README.md",
];

/** The folder's name would be a glob if it did not exist. */
function folder() {
  const names = [...JUNK, "b.YML", "a.yaml", "c.txt", "sub.yaml/d.yaml"];
  const dir = join(tempDir(Object.fromEntries(names.map((name) => [`old [1]/${name}`, ""]))), "old [1]");
  return { dir, find: async (path: string) => (await findFiles(join(dir, path)))?.map((file) => relative(dir, file)) };
}

test("a folder gives its lists in order, without what editors and copies leave behind", async () => {
  expect(await folder().find(".")).toEqual(["a.yaml", "b.YML", "c.txt"]);
});

test("a glob may reach into subfolders, and a file may have any name", async () => {
  const { find } = folder();
  expect(await find("**/*.yaml")).toEqual(["a.yaml", "sub.yaml/d.yaml"]);
  expect(await find("{a,c}.*")).toEqual(["a.yaml", "c.txt"]);
  expect(await find("README.md")).toEqual(["README.md"]);
});

test("a missing path is distinguished from a glob with no match", async () => {
  expect(await Promise.all(["gone.yaml", "gone/*.yaml", "z*"].map(folder().find))).toEqual([undefined, undefined, []]);
});

test("the paths to watch end where a glob starts, whether they exist or not", () => {
  const { dir } = folder();
  const [file, list, gone] = [join(dir, "c.yaml"), join(dir, "a.yaml"), join(dir, "gone")];
  const config: any = { file, prefetchFiles: [list, join(dir, "*/x/*.txt")], requestFiles: [gone, join(gone, "**")] };
  expect(watchRoots(config)).toEqual([file, list, dir, gone]);
});
