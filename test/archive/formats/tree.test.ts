import { rmSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { headerOf } from "../../../archive/capture.ts";
import { readCaptures } from "../../../archive/read-captures.ts";
import { drain } from "../../support/captures.ts";
import { tempDir } from "../../support/temp.ts";
import { draft, known, store, write } from "../../support/writer.ts";

async function answers(root: string, format?: "tree") {
  const { items, error } = await drain(readCaptures(root, format));
  expect(error).toBeUndefined();
  return Object.fromEntries(items.map(({ request, response }) => [request.url, response!]));
}

test("a tree gives a capture for each body, redirect and absent URL", async () => {
  const root = tempDir();
  await write(root, (tree) => [
    draft(tree, "https://example.org/a", "file", { headers: { "content-type": "text/plain" } }),
    draft(tree, "https://example.org/a/b", "inside"),
    { ...known("https://example.org/old"), kind: "redirect", status: 301, location: "https://example.org/a" },
    { ...known("https://example.org/gone"), kind: "absent", status: 410 },
  ]);
  const found = await answers(root);
  expect(Object.keys(found)).toHaveLength(4);
  expect(found["https://example.org/a"]!.body.read().toString()).toBe("file");
  expect(headerOf(found["https://example.org/a"]!, "content-type")).toBe("text/plain");
  expect((await buffer(found["https://example.org/a/b"]!.body.stream())).toString()).toBe("inside");
  expect(headerOf(found["https://example.org/old"]!, "location")).toBe("https://example.org/a");
  expect(found["https://example.org/gone"]).toMatchObject({ code: 410, time: Date.UTC(2026, 0, 1) });
});

test("a missing body is an error only when it is read", async () => {
  const root = tempDir();
  await store(root, { "https://example.org/a": "a" });
  rmSync(`${root}/https/example.org/a`);
  const found = await answers(root);
  expect(() => found["https://example.org/a"]!.body.read()).toThrow("the body is missing");
});

test("files without records get their URLs back from their paths", async () => {
  const root = tempDir();
  const urls = [
    "https://example.org/",
    "http://example.org:81/a%20b?x=1&y=%2F",
    "http://[::1]/a%3Fb//c",
    "http://[::1]/a%3Fb",
  ];
  await store(root, Object.fromEntries(urls.map((url) => [url, url])));
  rmSync(`${root}/.url-vault`, { recursive: true });
  const found = Object.entries(await answers(root, "tree"));
  expect(found.map(([url, { body }]) => [url, body.read().toString()]).sort()).toEqual(
    urls.map((url) => [url, url]).sort(),
  );
});
