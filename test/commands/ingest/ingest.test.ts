import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ingest } from "../../../commands/ingest/ingest.ts";
import { chooseBody } from "../../../vault/choose-body.ts";
import { keyOf } from "../../../vault/layout.ts";
import { redirectChain } from "../../../vault/redirect-chain.ts";
import { Tree } from "../../../vault/tree.ts";
import { makeCapture, type Sample } from "../../support/captures.ts";
import { tempDir } from "../../support/temp.ts";

const [A, B, C] = ["https://a.test/a", "https://a.test/b", "https://a.test/c"];
const body = (url, time, text, type = "text/plain", accept = "*/*"): Sample => ({
  url,
  time,
  body: text,
  headers: [["Content-Type", type]],
  requestHeaders: [["Accept", accept]],
});
const redirect = (url, time, to, code = 301): Sample => ({ url, time, code, headers: [["Location", to]] });

function run(root, samples: Sample[], dryRun = false) {
  async function* captures() {
    yield* samples.map(makeCapture);
  }
  return ingest(root, captures(), { dryRun, onBadBody: (error) => expect.fail(error.message) });
}

function inTree<T>(root, look: (tree: Tree) => T): T {
  const tree = new Tree(root);
  try {
    return look(tree);
  } finally {
    tree.close();
  }
}
const recordOf = (root, url): any => inTree(root, (tree) => tree.record(keyOf("url", new URL(url))));
function stored(root, url, accept?) {
  const record = recordOf(root, url);
  if (record?.kind !== "body") return record && `→ ${record.location}`;
  const { path } = chooseBody(record.bodies, accept).body;
  return readFileSync(
    join(
      root,
      inTree(root, (tree) => tree.bodyFile(path)!.path),
    ),
    "utf8",
  );
}
const everything = (root) =>
  readdirSync(root, { recursive: true, encoding: "utf8" })
    .sort()
    .map((name) => (statSync(join(root, name)).isFile() ? `${name} ${readFileSync(join(root, name))}` : name))
    .join("\n");

test.each<[string, Sample]>([
  ["304", { code: 304, body: "cached" }],
  ["206", { code: 206, body: "pa", headers: [["Content-Range", "bytes 0-1/4"]] }],
  ["empty body", { body: "" }],
  ["empty body of another type", { body: "", headers: [] }],
  ["incomplete body", { complete: false }],
  ["404", { code: 404 }],
  ["500", { code: 500 }],
  ["failure", { code: null }],
  ["POST", { method: "POST" }],
  ["redirect to nothing", redirect(A, 9, C)],
  ["redirect to a login page", redirect(A, 9, B, 302)],
  ["older body", { time: 0 }],
])("another capture (%s) does not replace a full body, in the same run or the next", async (_, sample) => {
  const root = tempDir();
  const later = { url: A, time: 9, ...sample };
  await run(root, [later, body(A, 5, "full"), later, body(B, 9, "log in", "text/html")]);
  expect(stored(root, A)).toBe("full");
  expect((await run(root, [later])).changes).toEqual([]);
  expect(stored(root, A)).toBe("full");
});

test("the latest body wins, in whatever order the files are ingested", async () => {
  const root = tempDir();
  for (const [time, text] of [
    [1, "x"],
    [2, "y"],
    [5, "y"],
    [3, "z"],
  ])
    await run(root, [body(A, time, text)]);
  expect(stored(root, A)).toBe("y");
  expect(recordOf(root, A)).toMatchObject({ sources: ["hand"], fetched: new Date(15).toISOString() });
});

test("a browser's cached copy, or a range that covers the entire body, is used if there is no other body", async () => {
  const root = tempDir();
  await run(root, [
    { url: A, code: 304 },
    { url: B, code: 206, headers: [["Content-Range", "bytes 0-4/5"]] },
    { url: C, code: 304, body: "" },
  ]);
  expect([A, B, C].map((url) => stored(root, url))).toEqual(["hello", "hello", undefined]);
  expect(recordOf(root, A).bodies[0].status).toBe(200);
});

test("each Accept header gets the media type of its latest response", async () => {
  const root = tempDir();
  await run(root, [body(A, 1, "old", "text/plain", "text/*"), body(A, 2, "json", "application/json")]);
  await run(root, [body(A, 3, "page", "text/html", "text/*")]);
  expect([stored(root, A), stored(root, A, "text/*")]).toEqual(["json", "page"]);
  expect(everything(root)).not.toMatch(/ old$/m);
});

test("redirects are stored, and a loop loses its oldest hop", async () => {
  const root = tempDir();
  await run(root, [
    body(C, 1, "moved"),
    redirect(C, 4, "/b"),
    redirect(A, 2, "b#top"),
    redirect(B, 3, A),
    body(A, 1, "a"),
  ]);
  await run(root, [redirect(A, 7, A), redirect(A, 8, C)]);
  expect([A, B, C].map((url) => stored(root, url))).toEqual(["a", `→ ${A}`, `→ ${B}`]);
});

test("no credential reaches the tree, and a signed URL's body is stored under the requested URL", async () => {
  const root = tempDir();
  const signed = "https://cdn.test/f?X-Amz-Signature=SECRET";
  const result = await run(root, [
    {
      url: "https://me:SECRET@a.test/a#SECRET",
      requestHeaders: [
        ["Cookie", "SECRET"],
        ["Authorization", "SECRET"],
      ],
      headers: [
        ["Set-Cookie", "SECRET"],
        ["ETag", '"1"'],
        ["Link", "</n?token=SECRET>"],
        ["Content-Language", "a\0"],
      ],
    },
    redirect(B, 1, signed, 302),
    redirect(C, 1, `${C}?token=SECRET`, 302),
    redirect(`${C}?token=SECRET`, 1, signed, 302),
    body(signed, 2, "file"),
    redirect(`${A}2`, 1, "https://cdn.test/gone?sig=SECRET"),
  ]);
  expect([A, B, C, `${A}2`].map((url) => stored(root, url))).toEqual(["hello", "file", "file", undefined]);
  expect(recordOf(root, A).bodies[0].headers).toEqual({ etag: '"1"' });
  expect(everything(root) + JSON.stringify(result)).not.toContain("SECRET");
});

test("git protocol responses and URLs that are not HTTP are left out", async () => {
  const result = await run(tempDir(), [{ url: `${A}.git/info/refs?service=git-upload-pack` }, { url: "data:,x" }]);
  expect(result).toMatchObject({ changes: [], leftOut: { git: 1, url: 1 } });
});

test("a damaged file is repaired by a capture with the same bytes", async () => {
  const root = tempDir();
  await run(root, [body(A, 1, "whole")]);
  writeFileSync(join(root, "https/a.test/a"), "wh");
  expect((await run(root, [body(A, 1, "whole")])).changes).toEqual([{ action: "update", url: A }]);
  expect(stored(root, A)).toBe("whole");
});

test("for any captures, a dry run predicts the run, a second run changes nothing, and no redirect loops", async () => {
  const [url, time] = [fc.constantFrom(A, B, C, `${C}?sig=1`), fc.nat(6)];
  const types = fc.constantFrom("text/html", "text/plain");
  const sample = fc.oneof(
    fc
      .tuple(
        url,
        time,
        fc.constantFrom("", "x", "y"),
        types,
        fc.constantFrom("*/*", "text/*"),
        fc.constantFrom(200, 200, 304),
      )
      .map(([url, time, text, type, accept, code]) => ({ ...body(url, time, text, type, accept), code })),
    fc.tuple(url, time, url, fc.constantFrom(301, 302)).map((args) => redirect(...args)),
  );
  const batch = fc.array(sample, { maxLength: 10, size: "max" });
  const property = fc.asyncProperty(batch, batch, async (...batches) => {
    const root = join(tempDir(), "new");
    for (const samples of batches) {
      const existed = existsSync(root);
      const foretold = await run(root, samples, true);
      expect(existsSync(root)).toBe(existed);
      expect(await run(root, samples)).toEqual({ ...foretold, failures: [] });
      const before = everything(root);
      expect((await run(root, samples)).changes).toEqual([]);
      expect(everything(root)).toBe(before);
    }
    for (const url of [A, B, C])
      expect(inTree(root, (tree) => redirectChain(tree, "url", new URL(url))).at(-1)!.record?.kind).not.toBe(
        "redirect",
      );
  });
  await fc.assert(property, { seed: 5, numRuns: 30 });
});
