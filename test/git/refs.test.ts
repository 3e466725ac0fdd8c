import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { isRefName, readRefs } from "../../git/refs.ts";
import { tempDir } from "../support/temp.ts";

test("a ref name is valid exactly when git accepts it", () => {
  const piece = fc.constantFrom("a", "b", "é", "-", "/", "/x", ".", ".lock", "@", "{", " ", "^", "\\", "*", "\x7f");
  const agrees = (pieces: string[]) => {
    const name = `refs/${pieces.join("")}`;
    return (
      isRefName(Buffer.from(name).toString("latin1")) === (spawnSync("git", ["check-ref-format", name]).status === 0)
    );
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 4 }), agrees), { seed: 1, numRuns: 200 });
});

test("a loose ref overrides a packed one, and junk files are not refs", () => {
  const [a, b] = ["a".repeat(40), "b".repeat(40)];
  const mirror = tempDir({
    "packed-refs": `# pack-refs with: peeled\n${a} refs/heads/main\n${a} refs/tags/v1\n^${b}\n`,
    "refs/heads/main": `${b}\n`,
    "refs/heads/._main": `${b}\n`,
    "refs/heads/next.lock": `${b}\n`,
  });
  expect(Object.fromEntries(readRefs(mirror))).toEqual({ "refs/heads/main": b, "refs/tags/v1": a });
});
