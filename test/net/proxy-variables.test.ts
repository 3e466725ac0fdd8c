import { expect, test } from "vitest";
import { proxyFor } from "../../net/proxy-variables.ts";

const url = new URL("https://a.example/");

test("the scheme's variable comes before ALL_PROXY, and lower case before upper", () => {
  expect(proxyFor(url, { https_proxy: "one:1", HTTPS_PROXY: "two:2", ALL_PROXY: "all:3" })?.href).toBe("http://one:1/");
  expect(proxyFor(url, { https_proxy: " ", ALL_PROXY: "all:3" })?.href).toBe("http://all:3/");
  expect(proxyFor(url, { http_proxy: "one:1" })).toBeUndefined();
});

test.each(["p@ss", "100%", "a%zz@b", "a#b/c?d:e", "%ff", "pä ss"])(
  "the password %s may be escaped or not",
  (password) => {
    for (const written of [password, encodeURIComponent(password)]) {
      const proxy = proxyFor(url, { HTTPS_PROXY: `http://me:${written}@proxy:3128/` })!;
      expect([proxy.host, decodeURIComponent(proxy.password)]).toEqual(["proxy:3128", password]);
    }
  },
);

test("an unusable proxy is named by its variable, not by its value", () => {
  expect(() => proxyFor(url, { HTTPS_PROXY: "ftp://me:secret@proxy" })).toThrow(
    /^\$HTTPS_PROXY is not an http, https or socks5 proxy$/,
  );
});

test.each([
  ["*", "a.example", true],
  ["other, A.example", "a.example", true],
  [".example", "a.example", true],
  ["*.example", "a.example", true],
  ["a.example", "b.a.example", true],
  ["a.example", "ba.example", false],
  ["a.example:443", "a.example", true],
  ["a.example:8443", "a.example", false],
  ["127.0.0.0/8", "127.0.0.2", true],
  ["127.0.0.0/8", "[::1]", false],
  ["::1", "[::1]", true],
  [",", "a.example", false],
])("NO_PROXY=%s exempts %s: %s", (rule, host, exempt) => {
  expect(proxyFor(new URL(`https://${host}/`), { HTTPS_PROXY: "proxy:1", NO_PROXY: rule }) === undefined).toBe(exempt);
});
