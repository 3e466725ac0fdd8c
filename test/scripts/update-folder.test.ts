import { readdirSync, readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { updateFolder } from "../../scripts/update-folder.ts";
import { tempDir } from "../support/temp.ts";

const MINUTE = 60_000;

test("a changed file is replaced, never written in place, and an unchanged one is left", () => {
  const dir = tempDir({ same: "1", changed: "1" });
  const inode = (name) => statSync(join(dir, name)).ino;
  const before = { same: inode("same"), changed: inode("changed") };
  updateFolder(
    dir,
    [
      { name: "same", text: "1" },
      { name: "changed", text: "2" },
    ],
    MINUTE,
  );
  expect(inode("same")).toBe(before.same);
  expect(inode("changed")).not.toBe(before.changed);
  expect(readFileSync(join(dir, "changed"), "utf8")).toBe("2");
});

test("a stale file's age counts from the last update that named it, and a clean update keeps none", () => {
  const dir = tempDir({ named: "", forgotten: "" });
  for (const name of readdirSync(dir)) utimesSync(join(dir, name), 0, 0);
  updateFolder(dir, [{ name: "named", text: "" }], MINUTE);
  updateFolder(dir, [], MINUTE);
  expect(readdirSync(dir)).toEqual(["named"]);
  updateFolder(dir, [], 0);
  expect(readdirSync(dir)).toEqual([]);
});
