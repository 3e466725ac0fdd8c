import fc from "fast-check";
import { expect, test } from "vitest";
import { parseUrl } from "../../core/url.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import { foldName, isTreePath, keyOf, pathOf } from "../../vault/layout.ts";
import { pythonPathOf } from "../../vault/python-layout.ts";

const path = (url: string, kind: "url" | "git" = "url") => pathOf(keyOf(kind, parseUrl(kind, url).url));

test.each([
  ["HTTP://Docs.Example:80/Guide", "http/docs.example/Guide"],
  ["https://me:pw@h.example:8443/x#top", "https/h.example+8443/x"],
  ["http://a+1/x", "http/a%2B1/x"],
  ["http://[::1]/x", "http/%3A%3A1/x"],
  ["http://h/dir/", "http/h/dir/__root__"],
  ["http://h//x//", "http/h/__empty__/x/__empty__/__root__"],
  ["http://h/x?", "http/h/x/__query__/__empty__"],
  ["http://h/x?__empty__", "http/h/x/__query__/%5F_empty__"],
  ["http://h/x?a=b c&d=/", "http/h/x/__query__/a%3Db%2520c%26d%3D%2F"],
  ["http://h/c%2b%2b_2%7e.deb", "http/h/c++_2~.deb"],
  ["http://h/a%2fb", "http/h/a%2Fb"],
  ["http://h/5%", "http/h/5%25"],
  ["http://h/%E2%82%AC%E2%82", "http/h/€%E2%82"],
  ["http://h/%EF%BB%BFx", "http/h/\ufeffx"],
  ["http://h/COM1.txt/nul/console", "http/h/%43OM1.txt/%6Eul/console"],
  ["http://h/x%20/y.", "http/h/x%20/y%2E"],
  ["http://h/__SELF__/__type__/__main__", "http/h/%5F_SELF__/%5F_type__/__main__"],
])("%s is stored at %s", (url, expected) => {
  expect(path(url)).toBe(expected);
});

test("every spelling of a repository is one mirror, whose name ends in .git", () => {
  for (const end of ["app", "app/", "app.git", "app.git/", "app/.git", "app%2Egit"]) {
    expect(path(`https://h.example/org/${end}`, "git")).toBe("https/h.example/org/app.git");
  }
  for (const url of ["git@H.example:org/app", "ssh://me@h.example:22/org/app.git", "h.example:/org/app"]) {
    expect(path(url, "git")).toBe("ssh/h.example/org/app.git");
  }
  expect(path(`https://h/${"x".repeat(400)}`, "git")).toMatch(/^https\/h\/x{100}%~[\da-f]{32}\.git$/);
});

test("a name of 255 bytes stays, and a longer one becomes a prefix and a hash", () => {
  expect(path(`http://h/${"a".repeat(255)}`)).toBe(`http/h/${"a".repeat(255)}`);
  expect(path(`http://h/${"é".repeat(128)}`)).toMatch(/^http\/h\/é{50}%~[\da-f]{32}$/);
});

test("any URL up to 8 KiB has a path that every file system takes", () => {
  const piece = fc.constantFrom("a", "/", "é", "%FF", "?", ".", " ", "😀", "*", "x".repeat(300), "/a".repeat(200));
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 400, size: "max" }), (pieces) => {
      const found = path(`http://h/${pieces.join("").slice(0, 2700).toWellFormed()}`);
      expect(isTreePath(found)).toBe(true);
      expect(Buffer.byteLength(found)).toBeLessThanOrEqual(900);
      for (const name of found.split("/")) {
        expect(Buffer.byteLength(name)).toBeLessThanOrEqual(255);
        expect(name).not.toMatch(/[\\<>:"|?*\p{Cc}]|[. ]$/u);
      }
    }),
    { seed: 1 },
  );
});

test("names that some file system treats as equal fold to the same text", () => {
  expect(foldName("README")).toBe(foldName("ReadMe"));
  expect(foldName("caf\u00c9")).toBe(foldName("cafe\u0301"));
  expect(foldName("\u212a")).toBe(foldName("k"));
});

test.each(["../x", "/etc/passwd", "http/h/../../x", "http/h/..", ".url-vault/lock", "http//x", "http/h/a\\b", "http"])(
  "%s is not a valid path in the tree",
  (text) => {
    expect(isTreePath(text)).toBe(false);
  },
);

test.each([
  ["https://h:8443/docs/", "https/h/docs"],
  ["https://h/", "https/h/__root__"],
  ["https://h/@s%2fn?a=(b)", "https/h/@s/n/__query__/a%3D%28b%29"],
  ["https://h/..%2F..%2F.url-vault%2Flock", undefined],
  ["https://h/x/__self__", undefined],
  ["https://h/X%25~0123", undefined],
])("the Python url-vault keeps %s at %s", (url, expected) => {
  expect(pythonPathOf("url", new URL(url))).toBe(expected);
});

test.each([
  ["url", "file:///etc/passwd", "is not a URL"],
  ["url", "ftp://me:secret@h/x", '"ftp://h/x" has the scheme ftp'],
  ["url", "https://me:secret@h:99999/", '"https://h:99999/" is not a URL'],
  ["git", "ext::sh -c x", "is not a URL"],
  ["git", "ssh://-oProxyCommand=x/app", "has no valid host"],
  ["git", "https://h/", "names no repository"],
  ["url", "http://h/a\nhttp://h/b", "line break"],
] as const)("the %s %j is refused", (kind, url, message) => {
  expect(() => parseUrl(kind, url)).toThrow(message);
});

test("credentials are taken out of a URL", () => {
  expect(parseUrl("url", "https://me:p%40ss@h/x")).toMatchObject({ href: "https://h/x", userinfo: "me:p@ss" });
  expect(withoutCredentials("see https://token@h/x")).toBe("see https://h/x");
});
