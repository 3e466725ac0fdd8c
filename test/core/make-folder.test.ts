import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { makeFolder } from "../../core/make-folder.ts";
import { CHECKOUT } from "../support/cli.ts";
import { git } from "../support/git-origin.ts";
import { tempDir } from "../support/temp.ts";

const disk = vi.hoisted(() => ({ code: undefined as string | undefined }));

vi.mock("node:fs", async (original) => {
  const fs = await original<Record<string, any>>();
  const mkdirSync = (path: string, options?: object) => {
    if (disk.code) throw Object.assign(new Error(disk.code), { code: disk.code, path });
    return fs.mkdirSync(path, options);
  };
  return { ...fs, mkdirSync };
});

test("it creates the missing parents, returns the topmost, and refuses a file in the way", () => {
  const dir = tempDir({ file: "" });
  expect(makeFolder(join(dir, "a/b/c"))).toBe(join(dir, "a"));
  expect(statSync(join(dir, "a/b/c")).isDirectory()).toBe(true);
  expect(makeFolder(join(dir, "a/b"))).toBeUndefined();
  expect(() => makeFolder(join(dir, "file"))).toThrow("EEXIST");
  expect(() => makeFolder(join(dir, "file/a"))).toThrow("ENOTDIR");
});

test.each(["ENOENT", "EROFS", "ENOSPC"])("where mkdir always fails with %s, it throws that error", (code) => {
  const dir = tempDir();
  disk.code = code;
  onTestFinished(() => {
    disk.code = undefined;
  });
  expect(() => makeFolder(join(dir, "a/b"))).toThrow(code);
  expect(makeFolder(dir)).toBeUndefined();
});

test("no other part of the product uses Node's recursive mkdir", () => {
  const product = ["*.ts", ":!bench", ":!examples", ":!scripts", ":!test"];
  const found = git(CHECKOUT, "grep", "-lE", "mkdir.*recursive|function makeFolder", ...product);
  expect(found).toBe("core/make-folder.ts");
});
