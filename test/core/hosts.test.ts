import { expect, test } from "vitest";
import { endpointOf, matchesHost, parseHostPattern } from "../../core/hosts.ts";

test.each([
  ["Example.ORG", "https://example.org:8443/", true],
  ["example.org", "https://example.org./", true],
  ["example.org", "https://www.example.org/", false],
  ["example.org:443", "https://example.org/", true],
  ["example.org:443", "http://example.org/", false],
  ["example.org:22", "ssh://example.org/a.git", true],
  ["*.example.org", "https://a.b.example.org/", true],
  ["*.example.org", "https://example.org/", false],
  ["*.example.org", "https://badexample.org/", false],
  ["bücher.example", "https://xn--bcher-kva.example/", true],
  ["127.0.0.1", "http://0x7f.1/", true],
  ["0:0::1", "http://[::1]:81/", true],
  ["[::1]:80", "http://[::1]:81/", false],
  ["*", "http://example.org/", true],
])("whether %s matches %s is %s", (pattern, url, matches) => {
  expect(matchesHost(parseHostPattern(pattern)!, endpointOf(new URL(url)))).toBe(matches);
});

test.each([
  "",
  "https://example.org",
  "example.org/a",
  "a b",
  "a*.example.org",
  "*.*",
  "example.org:70000",
  "u@example.org",
])("%j is not a valid host pattern", (text) => expect(parseHostPattern(text)).toBeUndefined());
