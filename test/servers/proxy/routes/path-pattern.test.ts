import { expect, test } from "vitest";
import { matchPath, parsePath } from "../../../../servers/proxy/routes/path-pattern.ts";

test.each([
  ["/u/{id:d}", "/u/-12", { id: -12 }],
  ["/u/{id:d}", "/u/1x", undefined],
  ["/u/{id:d}", "/u/9007199254740993", undefined],
  ["/{a:f}/{b:x}/{c:l}{d:d}/{e:w}", "/1.5/0xff/ab12/a_1", { a: 1.5, b: 255, c: "ab", d: 12, e: "a_1" }],
  ["/{name}", "/a/b", undefined],
  ["/{name}", "/", undefined],
  ["/{name}", "/a%2fb%20%252F%ff", { name: "a/b %2F%ff" }],
  ["/{rest:path}/-/{}", "/a/b/-/c", { rest: "a/b" }],
  ["/{name}-{major:d}.tgz", "/left-pad-1.tgz", { name: "left-pad", major: 1 }],
  ["/@é/{x}", "/%40%C3%A9/1", { x: "1" }],
  ["/a.b", "/aXb", undefined],
])("%s reads %s", (pattern, path, params) => {
  expect(matchPath(parsePath(pattern), path)).toEqual(params);
});

test("a path that would keep a RegExp busy for years is rejected", () => {
  expect(matchPath(parsePath("/{a}-{b}-{c}-{d:path}-{e}.tgz"), `/${"-".repeat(8000)}`)).toBeUndefined();
});

test.each([
  ["/{a", "unmatched brace"],
  ["/{a:q}", "unknown type"],
  ["/{a}/{a}", "two parameters"],
  ["/{a b}", "must be {name}"],
  ["/a?b", "cannot contain a query"],
])("%s is refused", (pattern, message) => {
  expect(() => parsePath(pattern)).toThrow(message);
});
