import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { encodeWrr } from "../../../archive/formats/wrr.ts";
import { makeCapture, type Sample, wrrFile } from "../../support/captures.ts";
import { openPage } from "../../support/chromium.ts";
import { runCli, startCli } from "../../support/cli.ts";
import { startOrigin } from "../../support/origin.ts";
import { tempDir } from "../../support/temp.ts";

const SITE = "https://example.test/";
const LATEST = `/web/+inf/${SITE}`;
const typed = (path: string, type: string, body: string, year = 2024): Sample => ({
  url: SITE + path,
  time: Date.UTC(year, 0, 1),
  headers: [
    ["Content-Type", type],
    ["Set-Cookie", "id=1"],
    ["Access-Control-Allow-Origin", "*"],
    ["Content-Language", "en"],
  ],
  body: Buffer.from(body),
});
const moved = (from: string, to: string): Sample => ({ url: SITE + from, code: 301, headers: [["Location", to]] });
const PAGE = `<!doctype html><link rel=stylesheet href=s.css><h1>New</h1><img src=i.svg><a href=docs>docs</a>
<a href=/gone>gone</a><script>document.title = "ran"</script>`;
const SAMPLES = [
  typed("", "text/html", "<h1>Old</h1>", 2020),
  typed("", "text/html", PAGE),
  typed("s.css", "text/css", "h1 { color: rgb(0, 128, 0) }"),
  typed("s.css", "text/css", "h1 { color: red }", 2026),
  typed("i.svg", "image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>'),
  typed("docs/", "text/html", "<h1>Docs</h1>"),
  moved("docs", "/docs/"),
  moved("loop", "/loop"),
];

async function serve(...args: string[]) {
  const running = startCli(["archive", "serve", "--port", "0", ...args]);
  await running.waitFor(/ at http:\S+\/\n/);
  const url = / at (http:\S+)\/\n/.exec(running.stderr)![1];
  // `fetch` would add headers of its own, and does not let the caller set Host.
  const ask = (path: string, headers = {}, body?: Buffer) =>
    new Promise<{ status?: number; headers; body: string }>((resolve, reject) => {
      request(url + path, { method: body ? "POST" : "GET", headers, agent: false }, async (answer) =>
        resolve({ status: answer.statusCode, headers: answer.headers, body: await text(answer) }),
      )
        .on("error", reject)
        .end(body);
    });
  const dump = (body: Buffer, bucket = "", headers = {}) =>
    ask(
      `/pwebarc/dump?profile=${encodeURIComponent(bucket)}`,
      { "content-type": "application/cbor", ...headers },
      body,
    );
  return { running, url, ask, dump };
}

const archive = () => tempDir({ "site.wrrb": wrrFile(...SAMPLES) });
const wrr = (sample: Sample) => encodeWrr(makeCapture(sample));
const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".wrr"))
    .sort();

test("selectors choose a visit, list visits, and explain what is missing", async () => {
  const { ask } = await serve(archive());
  for (const selector of ["-inf", "2021", "2020-01-01_00:00:00"]) {
    expect((await ask(`/web/${selector}/${SITE}`)).body).toContain("Old");
  }
  const latest = await ask(LATEST);
  expect(latest.body).toContain(`href="/web/20240101000000/${SITE}gone"`);
  expect(latest.body).not.toContain("document.title");
  expect(latest.headers).toMatchObject({ "content-type": "text/html; charset=utf-8", "content-language": "en" });
  expect(Object.keys(latest.headers).filter((name) => /cookie|access-control/.test(name))).toEqual([]);
  const linked = async (path: string) => (await ask(path)).body.match(/(?<=href="\/web\/)[^"]+/g);
  expect(await linked(`/web/*/${SITE}`)).toEqual([`20240101000000/${SITE}`, `20200101000000/${SITE}`]);
  expect(await linked("/web/2026*/*.css")).toEqual([`20260101000000/${SITE}s.css`]);
  expect(await linked("/?q=svg")).toEqual([`20240101000000/${SITE}i.svg`]);
  expect(await ask(`${LATEST}docs`)).toMatchObject({ status: 302, headers: { location: `${LATEST}docs/` } });
  expect(await ask(`${LATEST}loop`)).toMatchObject({ status: 404, body: expect.stringContaining("It redirects") });
  expect(await ask(`${LATEST}docs/typo`)).toMatchObject({
    status: 404,
    body: expect.stringContaining(`>${SITE}docs/<`),
  });
  expect(await ask(`/web/soon/${SITE}`)).toMatchObject({ status: 400, body: expect.stringContaining("not a date") });
});

test("options choose the visits, the links and the content", async () => {
  const folder = archive();
  const [oldest, semi, custom] = await Promise.all([
    serve(folder, "--oldest", "--mirror"),
    serve(folder, "--remap-semi"),
    serve(folder, "--nearest", "2023", "-e", "url", "-e", "response.code", "--not-separated"),
  ]);
  const old = await oldest.ask(LATEST);
  expect([old.body, old.headers["content-language"]]).toEqual([expect.stringContaining("Old"), undefined]);
  expect((await semi.ask(LATEST)).body).toContain(`href="${SITE}gone"`);
  expect((await custom.ask(LATEST)).body).toBe(`${SITE}200`);
  expect((await oldest.dump(wrr({}))).status).toBe(403);
});

test("a partial response is never sent as a complete one, and a large body is sent in full", async () => {
  const large = "0123456789abcdef".repeat(4 * 1024 * 1024 + 1);
  const folder = tempDir({
    "part.wrr": wrr({ url: `${SITE}part`, code: 206 }),
    "large.wrr": wrr(typed("large", "text/css", large)),
  });
  const { ask } = await serve(folder, "--index-all-inputs");
  expect((await ask(`${LATEST}part`)).status).toBe(404);
  expect((await ask(`${LATEST}large`)).body === large).toBe(true);
});

test("the extension's dump is stored byte for byte, once, and is replayed at once and after a kill", async () => {
  const to = join(tempDir(), "raw");
  const { ask, dump, running } = await serve("--archive-to", to, "-l");
  expect(JSON.parse((await ask("/hoardy-web/server-info")).body)).toEqual({
    version: 1,
    dump_wrr: "/pwebarc/dump",
    index_ideal: null,
    replay_oldest: "/web/-inf/{url}",
    replay_latest: "/web/+inf/{url}",
    replay_any: "/web/{timestamp}/{url}",
  });
  const bytes = wrr({ url: SITE });
  const senders = [
    { origin: "chrome-extension://abcdefgh", "sec-fetch-site": "none" },
    { origin: "moz-extension://1f0c-77", "sec-fetch-site": "same-origin" },
    {},
  ];
  const answers = await Promise.all(senders.map((headers) => dump(bytes, "../my work", headers)));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200]);
  expect((await ask(LATEST)).body).toBe("hello");
  const { stdout } = await running.stop("SIGKILL");
  expect(filesIn(to)).toEqual([expect.stringMatching(/^my work\//)]);
  expect(stdout).toBe(`${join(to, filesIn(to)[0])}\n`);
  expect(gunzipSync(readFileSync(stdout.trim()))).toEqual(bytes);
  expect((await (await serve("-i", "-t", to)).ask(LATEST)).body).toBe("hello");
});

test("a dump that is damaged, too large, sent by a page or without a free name is refused, and stores nothing", async () => {
  const to = tempDir();
  const flags = "--no-replay --max-memory 1 --no-compress --ignore-buckets --default-bucket b -o format:%(hostname)s";
  const { ask, dump, url } = await serve("-t", to, ...flags.split(" "));
  const bytes = wrr({});
  const answers = [
    await dump(bytes.subarray(0, -3)),
    await dump(Buffer.concat([bytes, bytes])),
    await dump(Buffer.alloc(0), "", { "content-length": 2 << 20 }),
    await dump(bytes, "", { "content-type": "text/plain" }),
    await dump(bytes, "", { origin: url, "sec-fetch-site": "same-origin" }),
    await dump(bytes, "", { origin: "null" }),
    await dump(bytes, "", { host: "rebound.test" }),
    await ask(LATEST),
  ];
  expect(answers.map(({ status }) => status)).toEqual([400, 400, 413, 415, 403, 403, 403, 403]);
  expect(readdirSync(to)).toEqual([]);
  expect((await dump(bytes, "ignored")).status).toBe(200);
  expect(await dump(wrr({ body: "other" }))).toMatchObject({
    status: 500,
    body: expect.stringContaining("its content differs"),
  });
  expect(readFileSync(join(to, "b/example.org.wrr"))).toEqual(bytes);
});

test.each([
  [[], "nothing to serve"],
  [["--implicit"], "--implicit has no folder"],
  [["--no-replay", "-t", "raw", "-i"], "--no-replay reads no input"],
])("%j is refused with a reason", async (args, reason) => {
  expect((await runCli(["archive", "serve", "--port", "0", ...args])).stderr).toContain(reason);
});

test("in Chromium a page has the styles of its time, and other sites can only link to it", async () => {
  const to = tempDir();
  const [{ url }, raw] = await Promise.all([serve(archive(), "-t", to), serve(archive(), "--no-remap")]);
  const { page, complaints } = await openPage();
  await page.goto(url);
  await page.getByRole("link", { name: SITE }).click();
  await page.getByRole("link", { name: SITE, exact: true }).first().click();
  await page.waitForLoadState();
  expect(await page.locator("h1").evaluate((h1) => getComputedStyle(h1).color)).toBe("rgb(0, 128, 0)");
  expect(await page.locator("img").evaluate((image) => image.naturalWidth)).toBe(7);
  expect(complaints.filter((line) => !line.includes("404"))).toEqual([]);
  await page.getByText("docs").click();
  await page.waitForURL(/docs\/$/);
  await page.goto(raw.url + LATEST);
  expect([await page.title(), await page.content()]).toEqual(["", expect.stringContaining("document.title")]);

  const body = `<img src="${url}${LATEST}i.svg"><iframe src="${url}${LATEST}"></iframe><a href="${url}${LATEST}">go</a>`;
  const other = await startOrigin({ "/": { headers: { "content-type": "text/html" }, body } });
  expect((await page.goto(url.replace("127.0.0.1", "rebound.test") + LATEST))?.status()).toBe(403);
  await page.goto(other.url);
  expect(await page.locator("img").evaluate((image) => image.naturalWidth)).toBe(0);
  expect(await page.frames()[1].content()).not.toContain("New");
  const tries = await page.evaluate(
    ([url, bytes]) => {
      const post = { method: "POST", body: new Blob([new Uint8Array(bytes)], { type: "application/cbor" }) };
      const dump = `${url}/pwebarc/dump`;
      const tries = [fetch(url), fetch(dump, post), fetch(dump, { ...post, mode: "no-cors" })];
      return Promise.all(
        tries.map((answer) =>
          answer.then(
            () => "answered",
            () => "blocked",
          ),
        ),
      );
    },
    [url, [...wrr({})]] as const,
  );
  expect([tries, filesIn(to)]).toEqual([["blocked", "blocked", "blocked"], []]);
  await page.getByText("go").click();
  await page.getByRole("heading", { name: "New" }).waitFor();
}, 60_000);

test("visits that are close in time each get the style sheet that was loaded with them, and their own time", async () => {
  const at = (ms: number, sample: Sample) => ({ ...sample, time: sample.time! + ms });
  const starts = [0, 1300, 1700];
  const samples = starts.flatMap((ms, n) => [
    at(ms, typed("", "text/html", `<link rel=stylesheet href=s.css>page${n}`)),
    at(ms + (n === 1 ? 390 : 1200), typed("s.css", "text/css", `.sheet${n} {}`)),
  ]);
  const dir = tempDir({ "a.wrrb": wrrFile(...samples) });
  const { ask } = await serve(dir);
  const list = (await ask(`/web/*/${SITE}`)).body;
  expect(list.match(/[\d:.]+(?= UTC)/g)).toEqual(["00:00:01.700", "00:00:01.300", "00:00:00"]);
  const pairs: string[] = [];
  for (const [address] of list.matchAll(/\/web\/[\d.]+\/[^"]+/g)) {
    const { body } = await ask(address);
    pairs.push(`${/page\d/.exec(body)} ${/sheet\d/.exec((await ask(/\/web\/[^"]+s\.css/.exec(body)![0])).body)}`);
  }
  expect(pairs).toEqual(["page2 sheet2", "page1 sheet1", "page0 sheet0"]);

  const to = tempDir();
  await runCli(["archive", "mirror", "--all", "--to", to, dir]);
  const sheetOf = (n: number) => /s\.(\d)\.css/.exec(readFileSync(join(to, `example.test/index.${n}.htm`), "utf8"))![1];
  expect([0, 1, 2].map(sheetOf)).toEqual(["0", "1", "2"]);
});

test("the search finds URLs that have all the words, in any case and decoded", async () => {
  const paths = ["about/team", "about/Caf%C3%A9", "g%2B%2B"];
  const { ask } = await serve(tempDir({ "a.wrrb": wrrFile(...paths.map((path) => typed(path, "text/plain", "x"))) }));
  const count = async (words: string) =>
    (await ask(`/?q=${encodeURIComponent(words)}`)).body.match(/href="\/web\/2024/g)?.length ?? 0;
  const searches = ["About", "team about", "CAFÉ", "g++", "*/ABOUT/*", "about g++"];
  expect(await Promise.all(searches.map(count))).toEqual([2, 1, 1, 1, 2, 0]);
});
