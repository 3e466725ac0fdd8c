import { expect, test, vi } from "vitest";
import { CookieJar } from "../../../../servers/proxy/rewrite/cookie-jar.ts";
import { afterTest } from "../../../support/cleanup.ts";

const SITE = new URL("https://www.a.test/app/login");

function jarOf(...lines: string[]) {
  const jar = new CookieJar();
  for (const line of lines) jar.add(SITE, line);
  return jar;
}

test("a cookie goes back only to its scheme, host, port and path", () => {
  const jar = jarOf("a=1; Domain=a.test; Path=/", "b=2; Secure", "c=3; Domain=b.test", "a=4; Path=/", "");
  const sent = (url: string) => jar.headerFor(new URL(url));
  expect(sent("https://www.a.test/app/x")).toBe("b=2; a=4");
  expect(sent("https://www.a.test/apple")).toBe("a=4");
  const others = ["http://www.a.test", "http://www.a.test:443", "https://www.a.test:8443", "https://a.test"];
  expect(others.map(sent)).toEqual(["", "", "", ""]);
});

test("a cookie is removed when it expires, however often it is used, or when the origin deletes it", () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  afterTest(() => void vi.useRealTimers());
  const jar = jarOf("a=1; Max-Age=10", "b=2", "c=3", "b=; Max-Age=0", "c=; Expires=Thu, 01 Jan 1970 00:00:00 GMT");
  vi.advanceTimersByTime(9000);
  expect(jar.headerFor(SITE)).toBe("a=1");
  vi.advanceTimersByTime(2000);
  expect(jar.headerFor(SITE)).toBe("");
});

test("the jar limits the size of a cookie, the number of cookies and the number of origins", () => {
  const jar = jarOf(...Array.from({ length: 60 }, (_, index) => `c${index}=1`), `big=${"x".repeat(4096)}`);
  expect(jar.headerFor(SITE)).toMatch(/^c10=1; .*c59=1$/);
  for (let index = 0; index < 256; index++) jar.add(new URL(`https://h${index}.test`), "a=1");
  expect(jar.headerFor(SITE)).toBe("");
});
