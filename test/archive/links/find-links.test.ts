import { expect, test } from "vitest";
import { findLinks } from "../../../archive/links/find-links.ts";

function linksOf(body, headers = {}) {
  const all = { "content-type": "text/html", ...headers };
  const links = findLinks({ url: new URL("http://site.test/d/p"), body, header: (name) => all[name] });
  return links.map(({ role, url }) => `${role} ${url.href.replace("http://site.test", "")}`).join(", ");
}

test.each([
  ['<a href="a#b"></a><a href="a#b"></a><area href=/c><a href="#x"></a><a href="mailto:x@y">', "jump /d/a#b, jump /c"],
  ['<link rel="Alternate StyleSheet" href=a><link rel=next href=b>', "requisite /d/a, jump /d/b"],
  ['<img srcset="a,1 1x,b 2x, c,">', "requisite /d/a,1, requisite /d/b, requisite /d/c"],
  [
    "<picture><source srcset=a></picture><video poster=b><track src=c>",
    "requisite /d/a, requisite /d/b, requisite /d/c",
  ],
  ["<object data=a></object><embed src=b><script src=c></script>", "requisite /d/a, requisite /d/b, requisite /d/c"],
  ["<frameset><frame src=a>", "requisite /d/a"],
  ['<form action=a><button formaction=b></button><a ping="c">', "action /d/a, action /d/b, action /d/c"],
  ["<body background=a><q cite=b>", "requisite /d/a, jump /d/b"],
  ["<img src=a><base href=/e/><base href=/f/>", "requisite /e/a"],
  [`<meta http-equiv=Refresh content="0; URL='a'">`, "jump /d/a"],
  ['<style>@import "a";</style><p style="background:url(b)">', "requisite /d/a, requisite /d/b"],
  ['<svg><use xlink:href="a#i"/><rect fill="url(b#p)"/><a href="c"/>', "requisite /d/a#i, requisite /d/b#p, jump /d/c"],
  ['<iframe srcdoc="<img src=a>"></iframe>', "requisite /d/a"],
  ["<template><img src=a></template><noscript><img src=b></noscript>", "requisite /d/a, requisite /d/b"],
  ['<!-- <img src=a> --><textarea><img src=b></textarea><img :src="item.url">', ""],
])("the links of %s are found", (page, links) => expect(linksOf(page)).toBe(links));

test("links in the Refresh and Link headers are found, and ignore <base>", () => {
  const headers = { refresh: "1;url=/r", link: '<s>; title="a,b"; rel=stylesheet, </n>; rel="next"' };
  expect(linksOf("<base href=/e/>", headers)).toBe("jump /r, requisite /d/s, jump /n");
});

test("SVG and CSS have links, and plain text has none", () => {
  const svg = '<?xml-stylesheet href="a"?><svg xmlns:l="http://www.w3.org/1999/xlink"><image l:href="b"/></svg>';
  expect(linksOf(svg, { "content-type": "image/svg+xml" })).toBe("requisite /d/a, requisite /d/b");
  expect(linksOf("p{background:url(a)}", { "content-type": "text/css" })).toBe("requisite /d/a");
  expect(linksOf("see url(a)", { "content-type": "text/plain" })).toBe("");
});
