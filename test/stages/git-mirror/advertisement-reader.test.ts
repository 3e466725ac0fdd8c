import { expect, test } from "vitest";
import { Advertisement } from "../../../stages/git-mirror/advertisement.ts";
import { AdvertisementReader, UnreadableAdvertisement } from "../../../stages/git-mirror/advertisement-reader.ts";
import { commit, git, makeRepository } from "../../support/git-origin.ts";
import { tempDir } from "../../support/temp.ts";

function read(smart: boolean, ...chunks: string[]) {
  const advertisement = new Advertisement(["refs/pull/*"]);
  const reader = new AdvertisementReader(advertisement, smart);
  for (const chunk of chunks) reader.push(Buffer.from(chunk));
  return { advertisement, complete: reader.complete };
}

test("a list of refs reads the same wherever it is split, and is complete only at its end", () => {
  const repository = makeRepository(tempDir(), "--initial-branch=trunk");
  const id = commit(repository);
  git(repository, "update-ref", "refs/pull/1/head", id);
  const body = `001e# service=git-upload-pack\n0000${git(repository, "upload-pack", "--advertise-refs", ".")}`;
  for (let cut = 0; cut < body.length; cut++) {
    expect(read(true, body.slice(0, cut)).complete).toBe(false);
    const { advertisement, complete } = read(true, body.slice(0, cut), body.slice(cut));
    expect([complete, advertisement.head, [...advertisement.refs]]).toEqual([
      true,
      "refs/heads/trunk",
      [["refs/heads/trunk", id]],
    ]);
  }
});

test.each([true, false])("a web page is not a list of refs (smart: %s)", (smart) => {
  expect(() => read(smart, "<html>\n")).toThrow(UnreadableAdvertisement);
  expect(() => read(smart, "x".repeat(70_000))).toThrow(UnreadableAdvertisement);
});

test("an origin whose HEAD names no branch gets the branch at the same commit", () => {
  const [a, b] = ["a".repeat(40), "b".repeat(40)];
  const { advertisement } = read(false, `${b}\tHEAD\n${a}\trefs/heads/main\n${b}\trefs/heads/stable\n`);
  expect(advertisement.defaultBranch(undefined)).toBe("refs/heads/stable");
});
