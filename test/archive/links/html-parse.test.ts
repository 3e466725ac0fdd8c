import fc from "fast-check";
import { parse, serializeOuter } from "parse5";
import { expect, test } from "vitest";
import { parseHtml } from "../../../archive/links/html-parse.ts";

const PIECES =
  `<p>|</p>|<a href="x">|</a>|<a href="a&amp;b" id="1" id="2">|<a id="1" id="2">|<B>|<b x=1>|</b x="y">|<br/>|<pre>
|<table>|<td>|</table>|<svg>|<a xlink:href="x">|<svg viewbox="1">|</svg>|<style>|</style>|<textarea>|</textarea>|<!--|-->|<|>|</|"
|word| |two words|\n|\r\n|\r|\0|&amp;|&amp|&|&#x41;|😀|é|<i title="😀 <b>">|<template>|</template>|<select>|<![CDATA[|]]>`.split(
    "|",
  );
const write = (nodes) => nodes.map((node) => serializeOuter(node, { scriptingEnabled: false })).join("");
const byParse5 = (text) => write(parse(text, { scriptingEnabled: false }).childNodes);

test("the fast tokenizer gives the same tree as parse5", () => {
  const pages = fc.array(fc.constantFrom(...PIECES), { maxLength: 30, size: "max" }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(pages, (page) => {
      expect(write(parseHtml(page).nodes)).toBe(byParse5(page));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("a page longer than the tokenizer's buffer is read completely", () => {
  const page = '<p class="a">some 😀 text &lt; more <a href="x?a&amp;b">link</a>\n'.repeat(4000);
  expect(write(parseHtml(page).nodes)).toBe(byParse5(page));
});
