import { expect, test } from "vitest";
import { parseHostPattern } from "../../core/hosts.ts";
import { credentialHeaders } from "../../net/credentials.ts";

const headers = { authorization: "token" };

function isSent(host: string, first: string, url: string, trusted = true, allowed: string[] = []) {
  const settings = {
    allowHosts: allowed.map((text) => parseHostPattern(text)!),
    credentials: [{ host: parseHostPattern(host)!, headers }],
  };
  const sent = credentialHeaders(new URL(url), new URL(first), { trusted, sources: [] }, settings, () => new Map());
  return sent.authorization === "token";
}

test.each([
  ["a.example", "http://a.example", "http://a.example/b", true],
  ["a.example", "http://a.example", "https://a.example", true],
  ["a.example", "https://b.example", "https://a.example", true],
  ["a.example", "https://a.example", "https://b.example", false],
  ["a.example", "https://a.example", "https://a.example:8443", false],
  ["a.example", "https://a.example", "http://a.example", false],
  ["a.example", "http://b.example", "http://a.example", false],
  ["a.example:80", "https://a.example", "http://a.example", true],
])("a token for %s follows a redirect from %s to %s: %s", (host, first, url, sent) => {
  expect(isSent(host, first, url)).toBe(sent);
});

test.each([
  ["https://a.example", [], false],
  ["https://a.example", ["a.example"], true],
  ["http://a.example", ["a.example"], false],
  ["http://a.example", ["a.example:80"], true],
])("a miss for %s with allow_hosts %j carries the token: %s", (url, allowed, sent) => {
  expect(isSent("a.example", url, url, false, allowed)).toBe(sent);
});
