import { expect, test } from "vitest";
import { parseUrl } from "../../../core/url.ts";
import { lfsEndpoint, submoduleUrl } from "../../../stages/git-mirror/link-urls.ts";

test.each([
  ["../lib.git", "https://git.example/org/app.git", "https://git.example/org/lib.git"],
  ["../lib", "https://git.example/org/app/", "https://git.example/org/lib"],
  ["./lib", "https://git.example/org/app", "https://git.example/org/app/lib"],
  ["../../other/lib", "git@git.example:org/app.git", "git@git.example:other/lib"],
  ["https://me:secret@git.example/lib", "https://git.example/app", "https://git.example/lib"],
  ["/srv/lib.git", "https://git.example/app", undefined],
  ["file:///srv/lib.git", "https://git.example/app", undefined],
  ["ext::helper lib", "https://git.example/app", undefined],
])("the submodule %s of %s is %s", (written, parent, expected) => {
  expect(submoduleUrl(written, parseUrl("git", parent))?.href).toBe(expected);
});

test.each([
  [undefined, "https://git.example/org/app", "https://git.example/org/app.git/info/lfs"],
  [undefined, "git@git.example:org/app.git", "https://git.example/org/app.git/info/lfs"],
  ["https://me:secret@lfs.example/store/", "https://git.example/app", "https://lfs.example/store"],
  ["file:///srv/lfs", "https://git.example/app", undefined],
])("with lfs.url %s, the LFS server of %s is %s", (configured, repository, expected) => {
  expect(lfsEndpoint(configured, parseUrl("git", repository).url)).toBe(expected);
});
