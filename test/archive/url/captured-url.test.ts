import fc from "fast-check";
import { expect, test } from "vitest";
import { CapturedUrl, netUrl } from "../../../archive/url/captured-url.ts";

test.each([
  ["HTTP://Example.ORG", "http://example.org/", "http://example.org/"],
  [
    "https://Faß.example:443/ü?é=a b#x",
    "https://xn--fa-hia.example:443/%C3%BC?%C3%A9=a+b",
    "https://faß.example:443/ü?é=a b",
  ],
  ["https://XN--BCHER-KVA.example/%7e", "https://xn--bcher-kva.example/~", "https://bücher.example/~"],
  ["http://xn--0.example/", "http://xn--0.example/", "http://xn--0.example/"],
  ["http://a@b:p%40@example.org/", "http://a%40b:p%40@example.org/", "http://a%40b:p%40@example.org/"],
  ["http://[::1]/", "http://[::1]/", "http://[::1]/"],
  ["http://[::1]:80/a/../b", "http://[::1]:80/a/../b", "http://[::1]:80/a/../b"],
  [
    "http://a_b.example/100%/%00%2f?a;b=",
    "http://a-b.example/100%25/%00%2F?a&b=",
    "http://a-b.example/100%25/%00%2F?a&b=",
  ],
  ["http://..%2F..%2Fetc/", "http://..%2F..%2Fetc/", "http://..%2F..%2Fetc/"],
  ["http://example.org/?", "http://example.org/?", "http://example.org/?"],
  ["about:blank", "about:blank", "about:blank"],
  ["no URL", "no%20URL", "no URL"],
])("%s has the network form %s and the readable form %s", (text, net, readable) => {
  expect(new CapturedUrl(text)).toMatchObject({ net, readable });
});

test("resolving drops dots, empty segments and empty parameters, and keeps a final slash", () => {
  const resolved = ["http://h/a//../%2e%2e/b/?c&d=1", "http://h/a/../", "http://h"].map(
    (text) => new CapturedUrl(text).readableResolved,
  );
  expect(resolved).toEqual(["http://h/b/?d=1", "http://h/", "http://h/"]);
});

test("normalizing a URL twice gives the same result", () => {
  const urls = fc.webUrl({
    withQueryParameters: true,
    withFragments: true,
    authoritySettings: { withPort: true, withUserInfo: true, withIPv6: true },
  });
  fc.assert(
    fc.property(urls, (url) => netUrl(netUrl(url)) === netUrl(url)),
    { seed: 5, numRuns: 300 },
  );
});
