import { expect, test } from "vitest";
import { html } from "../../servers/html.ts";

test("a value stays text between tags and in either kind of quotes", () => {
  expect(html`<p title="${`"'`}">${"<b>&amp;"}</p>`.text).toBe('<p title="&#34;&#39;">&#60;b&#62;&#38;amp;</p>');
});

test("nested templates and lists are escaped once, and only false and undefined produce nothing", () => {
  expect(html`${[html`<i>${"&"}</i>`, ["<", 0], false, undefined]}`.text).toBe("<i>&#38;</i>&#60;0");
});
