// Archives as real crawlers write them, which is not always as the standards say.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { zipOf } from "../support/trips/go-proxy.ts";

const SITE = "http://a.test/";
const ok = (body) => `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

function record(type, path, block, { off = 0, ...fields } = {} as Record<string, string> | { off?: number }) {
  const all = { Type: type, "Target-URI": SITE + path, Date: "2024-01-01T00:00:00Z", ...fields };
  const lines = Object.entries(all).map(([name, value]) => `WARC-${name}: ${value}\r\n`);
  return `WARC/1.0\r\n${lines.join("")}Content-Length: ${block.length + Number(off)}\r\n\r\n${block}\r\n\r\n`;
}
const page = (path, more = {}) => record("response", path, ok(`body of ${path}`), more);

/** Each complete capture as `path=body`. */
async function read(files, ...flags) {
  const columns = ["-e", "url", "-e", "response.body|eb", "-e", "status"];
  const { stdout, ...rest } = await runCli(["archive", "stream", "--format=raw", ...columns, ...flags, tempDir(files)]);
  const rows = [...stdout.matchAll(/http:\/\/a\.test\/(.*)\n((?:.|\r|\n(?![CI]\d))*)\n([CI]\d+[CI])\n/g)];
  return { ...rest, found: rows.flatMap(([, path, body, status]) => (status === "C200C" ? `${path}=${body}` : [])) };
}
const ingest = (files) => runCli(["ingest", "--root", join(tempDir(), "tree"), tempDir(files)]);

test("a request that ends after its last header is complete, unless it announces a body", async () => {
  const heads = ["Host: a.test\r\n", "Host: a.test", "Content-Length: 0\r\n", "Content-Length: 5\r\n"];
  const warc = heads.map((head, at) => page(at) + record("request", at, `GET /${at} HTTP/1.1\r\n${head}`)).join("");
  expect(await ingest({ "a.warc": warc })).toMatchObject({ status: 0, stdout: expect.stringContaining("Added 3 ") });
  expect((await read({ "a.warc": warc })).found).toEqual(["0=body of 0", "1=body of 1", "2=body of 2"]);
});

test("ingest names a file from which it can store nothing, and fails if that is true of all files", async () => {
  const files = {
    "errors.warc": record("response", "a", "HTTP/1.1 500 No\r\n\r\n"),
    "logs.warc": record("metadata", "a", "via: x"),
  };
  const alone = await ingest(files);
  expect(alone.status).toBe(1);
  expect(alone.stderr).toMatch(/logs.warc: nothing was read.*errors.warc: none of its captures.*nothing was stored/s);
  const mixed = await ingest({ ...files, "good.warc": page("b") });
  expect([mixed.status, mixed.stderr.match(/\w+\.warc/g)]).toEqual([0, ["logs.warc", "errors.warc"]]);
});

test.each([-9, -2, 2, 4, 5, 40])("a record whose length is off by %i is read, and so is the rest", async (off) => {
  const records = [page("a", { off }), page("b"), page("c", { off })];
  const files = { "a.warc": records.join(""), "b.warc.gz": Buffer.concat(records.map((one) => gzipSync(one))) };
  const { found, status, stderr } = await read(files);
  const all = ["a=body of a", "b=body of b", "c=body of c"];
  expect(found).toEqual([...all, ...all]);
  // A length that only includes the line ends after the block is not damage.
  const isHarmless = off === 2 || off === 4;
  expect([status, /a.warc: at byte 0: .*Content-Length/.test(stderr)]).toEqual([0, !isHarmless]);
});

test("after damage, reading continues, and nothing doubtful counts as complete", async () => {
  const warc = [
    record("response", "unconfirmed", "HTTP/1.1 200 OK\r\n\r\nno length", { off: -3 }),
    record("response", "nested", ok(page("inner"))).replace("HTTP/1.1 200", "HTTP/1.1 404"),
    record("request", "posted", "POST / HTTP/1.1\r\n\r\n", { Date: "never" }),
    page("posted"),
    record("request", "last", "GET / HTTP/1.1\r\n\r\n"),
    page("last"),
    "junk",
  ];
  const { stdout } = await runCli([
    ...["archive", "stream", "--format=raw", "--errors=skip", "-e", "url", "-e", "status"],
    tempDir({ "a.warc": warc.join("") }),
  ]);
  expect(stdout.replaceAll(SITE, "").split(/\s+/).join(" ")).toMatch(
    /^unconfirmed .200I nested .404C posted I200C last C200C $/,
  );
});

const REVISITS = {
  "1.warc": [
    record("revisit", "id", "HTTP/1.1 200 OK\r\n", { "Refers-To": "<1>" }),
    record("revisit", "digest", "HTTP/1.1 200 OK\r\n\r\n", { "Payload-Digest": "sha1:X" }),
    record("revisit", "date", "", { "Refers-To-Target-URI": `${SITE}c`, "Refers-To-Date": "2024-01-01T00:00:00.000Z" }),
  ].join(""),
  "2.warc.gz": gzipSync(page("a", { "Record-ID": "<1>" })),
  "3.wacz": zipOf({ "archive/data.warc": page("b", { "Payload-Digest": "sha1:X" }) }),
  "old/4.arc": `filedesc://4.arc 0.0.0.0 20240101000000 text/plain 0\n\n${SITE}c 1.2.3.4 20240101000000 text/html ${ok("arc").length}\n${ok("arc")}\n`,
};

test("a revisit finds its original in any other input", async () => {
  expect((await read(REVISITS)).found.slice(0, 3)).toEqual(["id=body of a", "digest=body of b", "date=arc"]);
  expect((await ingest(REVISITS)).stdout).toContain("Added 6 ");
  const [dir, to] = [tempDir(REVISITS), tempDir()];
  const found = await runCli(["archive", "find", "--response-body-grep", "body of a", dir]);
  expect(found.stdout.match(/\d\.warc/g)).toEqual(["1.warc", "2.warc"]);
  await runCli(["archive", "import", "--to", to, "--output", "format:%(num)d", "--status", "C200C", dir]);
  expect(readdirSync(to)).toHaveLength(6);
});

test("ARC files of both versions are read, with spaces in their URLs and types", async () => {
  const start = "filedesc://a.arc 0.0.0.0 20240101000000 text/plain 20\n1 0 Crawler\nURL IP-address Archive-date\n\n";
  const entry = (line, body) => `${line} ${ok(body).length}\n${ok(body)}\n`;
  const records = [
    start,
    "dns:a.test 1.2.3.4 20240101000000 text/dns 2\nxx\n",
    entry(`${SITE}a b 1.2.3.4 20240101000000 text/html; charset=utf-8`, "one"),
    entry(`${SITE}c 1.2.3.4 20240101000000 text/html 200 - - 0 a.arc`, "two"),
  ];
  expect(await read({ "a.arc.gz": Buffer.concat(records.map((one) => gzipSync(one))) })).toEqual({
    status: 0,
    stderr: "",
    found: ["a%20b=one", "c=two"],
  });
  const wrong = [50, 33, 45].map(
    (length) => `${SITE}d 1.2.3.4 20240101000000 text/html ${length}\n${ok(`${length}`)}\n`,
  );
  expect(await read({ "a.arc": start + wrong.join("") })).toEqual({
    status: 0,
    found: ["d=50", "d=33", "d=45"],
    stderr: expect.stringContaining("does not end where its length says"),
  });
  const damaged = await read({ "a.arc": records.toSpliced(3, 0, `${SITE}x broken\n`).join("") }, "--errors=skip");
  expect([damaged.status, damaged.found]).toEqual([1, ["a%20b=one", "c=two"]]);
});

test("every WARC file in a WACZ file is read, and another zip file is refused", async () => {
  const members = { "datapackage.json": "{}", "archive/1.warc": page("a") + page("b").slice(0, -9) };
  const wacz = await read({ "a.wacz": zipOf({ ...members, "archive/2.warc": page("c") }) }, "--errors=skip");
  expect(wacz.found).toEqual(["a=body of a", "c=body of c"]);
  expect(wacz.stderr).toMatch(/a.wacz: archive\/1.warc: at byte \d+: the file ends/);
  expect((await read({ "a.zip": zipOf({ a: "" }) })).stderr).toContain("contains no WARC file");
  expect((await read({ "a.wacz": zipOf(members).subarray(0, 99) })).stderr).toContain("cannot be read as a zip");
});

test.each(['{"name": "x"}', "[1]", "words"])(
  "the error for a stray file, %s, names the flag that skips it",
  async (text) => {
    const files = { "a.json": text, "b.warc": page("b") };
    expect(await read(files)).toMatchObject({ status: 1, stderr: expect.stringMatching(/a.json.*--errors skip/s) });
    const skipped = await read(files, "--errors=skip");
    expect([skipped.found, skipped.stderr.includes("--errors")]).toEqual([["b=body of b"], false]);
  },
);
