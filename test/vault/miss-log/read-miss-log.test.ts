import { appendFileSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readMissLog } from "../../../vault/miss-log/read-miss-log.ts";
import { tempDir } from "../../support/temp.ts";

const URLS = ["first", "second", "third"].map((name) => `https://example.org/${name}.tar.gz`);
const request = (url: string) =>
  `- url: ${url}\n  count: 2\n  first_seen: '2026-01-02T03:04:05Z'\n  last_seen: '2026-01-03T03:04:05Z'\n  last_method: GET\n`;
/** As PyYAML writes it. */
const LOG = `kind: url\nrequests:\n${URLS.map(request).join("")}`;

async function read(content: string | Buffer, file = join(tempDir(), "m.yaml")) {
  writeFileSync(file, content);
  utimesSync(file, 1, 1);
  const log = await readMissLog(file);
  const warnings = log.warnings.map((line) => line.slice(file.length + 1));
  return { ...log, warnings, urls: log.misses.map((miss) => miss.href) };
}

test("a log of the Python url-vault is read with all that it says", async () => {
  const log = await read(LOG);
  expect(log).toMatchObject({ urls: URLS, warnings: [], skipped: 0, readable: true });
  expect(log.misses[1]).toMatchObject({
    kind: "url",
    line: 8,
    count: 2,
    firstSeen: "2026-01-02T03:04:05Z",
    lastMethod: "GET",
  });
});

test("a missing or empty log has no misses and no warnings", async () => {
  const nothing = { misses: [], warnings: [], readable: true };
  expect(await readMissLog(join(tempDir(), "none.yaml"))).toMatchObject(nothing);
  for (const text of ["", "{}\n", "kind: url\nrequests: []\n", "requests:\n"])
    expect(await read(text)).toMatchObject(nothing);
});

test("a log cannot give credentials, a hash or refs, and invalid counts and times lose no URL", async () => {
  const { misses } = await read(
    `kind: git\nrequests:\n- {url: "https://u:pw@example.org/a", sha256: x, exclude_refs: [refs/*], count: many, accept: a/b}\n`,
  );
  expect(JSON.parse(JSON.stringify(misses))).toEqual([
    {
      kind: "git",
      url: "https://example.org/a",
      href: "https://example.org/a",
      others: { sha256: "x", exclude_refs: ["refs/*"] },
      line: 3,
      accepts: ["a/b"],
    },
  ]);
});

test.each([
  ["url: file:///etc/hostname", "is not a URL"],
  ["git@example.org:a/b.git", "is not http or https"],
  ["url: ftp://u:hunter2@example.org/a", "has the scheme ftp"],
  ["count: 3", "has no url"],
  ['{url: "https://example.org/", accept: "a\\r\\nX: \\e[2J"}', 'not "a\\x0d\\x0aX: \\x1b[2J"'],
  ["{url: https://example.org/, kind: site}", "kind must be git or url"],
  ["url: 'https://u:hunter2@example.org/", "closing quote"],
  ["{url: https://example.org/", "bracket"],
  ["*hunter2", "alias"],
])("the bad entry %s is a warning with its line, and the rest are read", async (entry, reason) => {
  const log = await read(`requests:\n- ${URLS[0]}\n- ${entry}\n- ${URLS[1]}\n`);
  expect(log).toMatchObject({
    urls: URLS.slice(0, 2),
    skipped: 1,
    warnings: [expect.stringMatching(/^3: skipped an entry: /)],
  });
  expect(log.warnings[0]).toContain(reason);
  expect(log.warnings[0]).not.toContain("hunter2");
});

test.each([
  Buffer.from([0x1f, 0x8b, 8, 0]),
  "just words\n",
  "requests: 3\n",
  "entries:\n- https://example.org/\n",
  "a: [\n",
])("the unreadable log %j is one warning", async (content) => {
  const warnings = [expect.stringMatching(/^1: skipped this miss log: /)];
  expect(await read(content)).toMatchObject({ urls: [], readable: false, warnings });
});

test("a log past the size limit is refused unread", async () => {
  const file = join(tempDir({ "m.yaml": LOG }), "m.yaml");
  truncateSync(file, 501 * 2 ** 20);
  expect((await readMissLog(file)).warnings).toEqual([expect.stringContaining("larger than 500.0 MiB")]);
});

test("a log of a later version is read as far as it is understood", async () => {
  expect(await read(`version: 2\nnew: key\n${LOG}`)).toMatchObject({
    urls: URLS,
    warnings: [expect.stringContaining("Upgrade")],
  });
});

test("logs joined with cat lose nothing", async () => {
  expect(await read(LOG + LOG)).toMatchObject({ urls: [...URLS, ...URLS], warnings: [] });
});

test("a copy that stops anywhere after its first entry yields no cut-off URL, padded with zeros or not", async () => {
  const file = join(tempDir(), "m.yaml");
  for (let end = 0; end < LOG.length; end++) {
    const copies = [LOG.slice(0, end).padEnd(LOG.length, "\0")];
    if (end > LOG.indexOf("count")) copies.push(LOG.slice(0, end));
    for (const copy of copies) {
      const { urls } = await read(copy, file);
      expect(urls).toEqual(URLS.slice(0, urls.length));
    }
  }
  const cut = await read(LOG.slice(0, LOG.indexOf("third") + 2));
  expect(cut).toMatchObject({
    urls: URLS.slice(0, 2),
    skipped: 0,
    warnings: [expect.stringMatching(/^13: .*left for later/)],
  });
});

test("a file that is still growing keeps its last entry for later", async () => {
  const file = join(tempDir({ "m.txt": `${URLS[0]}\nhttps://example.org/se` }), "m.txt");
  const reading = readMissLog(file);
  appendFileSync(file, "co");
  expect(await reading).toMatchObject({
    misses: [{ href: URLS[0] }],
    warnings: [expect.stringContaining("left for later")],
  });
});

test("a file just written by hand, with no final line break, is read in full", async () => {
  const file = join(tempDir({ "m.yaml": `requests:\n- url: ${URLS[0]}\n  accept: a/b\n- url: ${URLS[1]}` }), "m.yaml");
  expect(await readMissLog(file)).toMatchObject({ misses: [{ href: URLS[0] }, { href: URLS[1] }], warnings: [] });
});
