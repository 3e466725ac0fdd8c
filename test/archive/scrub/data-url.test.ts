import { expect, test } from "vitest";
import { MAX_DATA_DEPTH, readDataUrl, scrubDataUrl } from "../../../archive/scrub/data-url.ts";

test.each([
  ["data:,a%20b%ff%#c", "text/plain", "a b\xff%"],
  ["DATA:text/html; BASE64,PG I%2B", "text/html", "<b>"],
  ["data:;charset=utf-8,a?b", "text/plain;charset=utf-8", "a?b"],
  ["data:text/html;base64;x,PGI+", "text/html;base64;x", "PGI+"],
])("%s is read as a browser reads it", (url, type, body) => {
  expect(readDataUrl(new URL(url))).toEqual({ type, body: Buffer.from(body, "latin1") });
});

test.each(["data:text/html", "data:;base64,a", "data:;base64,a-b_"])(
  "%s is not valid, so the link is disabled",
  (url) => {
    expect(scrubDataUrl(new URL(url), 0, (content) => content)).toBeUndefined();
  },
);

test("safe content keeps its spelling, and other content is replaced", () => {
  const url = new URL("data:text/html,<b>#part");
  expect(scrubDataUrl(url, 0, (content) => content)).toBe(url.href);
  const scrubbed = scrubDataUrl(url, 0, () => ({ type: "text/html; charset=utf-8", body: "é" }));
  expect(scrubbed).toBe("data:text/html;charset=utf-8;base64,w6k=#part");
});

test("nesting ends at a fixed depth", () => {
  const url = new URL("data:,a");
  const depths = [];
  const descend = (content, depth) => {
    depths.push(depth);
    return scrubDataUrl(url, depth, descend) === undefined ? undefined : content;
  };
  expect(scrubDataUrl(url, 0, descend)).toBeUndefined();
  expect(depths).toHaveLength(MAX_DATA_DEPTH);
});
