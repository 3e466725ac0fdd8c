import { expect, test } from "vitest";
import { parseGitRequest } from "../../vault/git-request.ts";

const parse = (path: string) => parseGitRequest(new URL(`http://127.0.0.1${path}`));

test.each([
  ["/org/app.git/info/refs?service=git-upload-pack", "/org/app.git", "info/refs"],
  ["/org/app//HEAD", "/org/app", "HEAD"],
  ["/app/git-upload-pack", "/app", "git-upload-pack"],
  ["/app/objects/info/packs", "/app", "objects/info/packs"],
  [`/app/objects/ab/${"c".repeat(38)}`, "/app", `objects/ab/${"c".repeat(38)}`],
  [`/app/objects/pack/pack-${"c".repeat(64)}.idx`, "/app", `objects/pack/pack-${"c".repeat(64)}.idx`],
])("%s is a request of the repository %s", (path, repository, file) => {
  const request = parse(path);
  expect([request?.repository.href, request?.file]).toEqual([`http://127.0.0.1${repository}`, file]);
});

test.each([
  "/HEAD",
  "/.git/HEAD",
  "/app/HEAD?x=1",
  "/app/info/refs?page=2",
  "/app/objects/a.png",
  "/app/releases/v1.zip",
])("%s is a plain URL", (path) => expect(parse(path)).toBeUndefined());
