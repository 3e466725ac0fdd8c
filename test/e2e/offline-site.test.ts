import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { lookup } from "mime-types";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { openPage } from "../support/chromium.ts";
import { runCli } from "../support/cli.ts";
import { provoke, startHostileSite } from "../support/hostile-site.ts";
import { filesBelow } from "../support/listing.ts";
import { startOrigin } from "../support/origin.ts";
import { needsFolder } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { makeSite } from "../support/site.ts";

/** Crawls a site, and returns the address of its first page in a static site and in replay. */
async function carry(url: string) {
  const site = makeSite({ prefetch: [{ kind: "site", url }] });
  const synced = await site.sync();
  expect(synced.status, synced.stdout + synced.stderr).toBe(0);
  const [tree, mirror] = [join(site.dir, "tree"), join(site.dir, "mirror")];
  const mirrored = await runCli(["archive", "mirror", "--to", mirror, tree]);
  expect(mirrored.status, mirrored.stderr).toBe(0);
  const first = filesBelow(mirror).find((name) => name.includes(`${new URL(url).pathname}index.`));
  const server = site.start("archive", "serve", "--port", "0", tree);
  await server.waitFor(/http:\/\/127\.0\.0\.1:\d+/);
  const [replay] = /http:\/\/127\.0\.0\.1:\d+/.exec(server.stdout + server.stderr);
  return {
    tree,
    mirror: { start: pathToFileURL(join(mirror, first)).href, home: pathToFileURL(mirror).href },
    replay: { start: `${replay}/web/+inf/${url}`, home: replay },
  };
}

/** The tutorial's front page, and a chapter that is reached by a click. */
async function readTutorial(page: Page, start: string): Promise<Buffer[]> {
  await page.goto(start);
  const front = await page.screenshot();
  await page.locator(".toctree-l1 > a", { hasText: "An Informal Introduction" }).click();
  await page.waitForURL(/introduction/);
  return [front, await page.screenshot()];
}

test("a crawled manual looks like the original through the proxy, in a static site and in replay", async () => {
  const manual = needsFolder("/usr/share/doc/python3.11/html");
  const origin = await startOrigin(({ url }) => {
    const file = join(manual, new URL(url, origin.url).pathname.replace(/\/$/, "/index.html"));
    if (!existsSync(file) || !statSync(file).isFile()) return { status: 404 };
    return { headers: { "content-type": lookup(file) || undefined }, body: readFileSync(file) };
  });
  const url = `${origin.url}/tutorial/`;
  const scripted = await readTutorial((await openPage()).page, url);
  const still = await readTutorial((await openPage({ javaScriptEnabled: false })).page, url);
  // Its scripts restyle the sidebar, so a screenshot shows whether they ran.
  expect(scripted[0].equals(still[0])).toBe(false);
  const { tree, mirror, replay } = await carry(url);
  await origin.close();
  const sameAs = (originals: Buffer[], shots: Buffer[]) => shots.map((shot, index) => shot.equals(originals[index]));

  const proxied = await openPage({ proxy: await startProxy(tree) });
  expect(sameAs(scripted, await readTutorial(proxied.page, url))).toEqual([true, true]);
  for (const { start, home } of [mirror, replay]) {
    const { page } = await openPage();
    const asked: string[] = [];
    page.on("request", (request) => asked.push(request.url()));
    expect(sameAs(still, await readTutorial(page, start)), start).toEqual([true, true]);
    expect(asked.filter((target) => !target.startsWith(`${home}/`) && !target.startsWith("data:"))).toEqual([]);
  }
}, 120_000);

test("a page in Shift_JIS or windows-1252 is shown correctly all three ways, however it declares its encoding", async () => {
  const page = (type: string, text: string) => ({
    headers: { "content-type": type },
    body: Buffer.from(text, "latin1"),
  });
  const japanese = "<h1>\x93\xfa\x96\x7b\x8c\xea</h1>";
  const origin = await startOrigin({
    "/text/": page("text/html; charset=Shift_JIS", `${japanese}<a href=meta.html>next</a>`),
    "/text/meta.html": page("text/html", `<meta charset=shift_jis>${japanese}<a href=western.html>next</a>`),
    "/text/western.html": page("text/html; charset=iso-8859-1", "<h1>\x93caf\xe9\x94 \x80</h1>"),
  });
  const url = `${origin.url}/text/`;
  const { tree, mirror, replay } = await carry(url);
  await origin.close();
  const [proxied, direct] = [await openPage({ proxy: await startProxy(tree) }), await openPage()];
  for (const [{ page }, start] of [
    [proxied, url],
    [direct, mirror.start],
    [direct, replay.start],
  ] as const) {
    await page.goto(start);
    const headings = [await page.innerText("h1")];
    for (const next of [/meta/, /western/]) {
      await page.click("a");
      await page.waitForURL(next);
      headings.push(await page.innerText("h1"));
    }
    expect(headings, start).toEqual(["日本語", "日本語", "“café” €"]);
  }
});

test("served as it is, the hostile site runs its scripts and reaches the other origin", async () => {
  const { page } = await openPage();
  const { url, pages, outside } = await startHostileSite();
  // The other pages try tricks that not every version of Chromium allows.
  const signs: Record<string, { ran?: string[]; heard?: string[] }> = {
    "scripts.html": { ran: ["inline", "onerror"] },
    "requests.html": { heard: ["img"] },
    "styles.html": { heard: ["escaped/*", "string", "import"] },
    "frames.html": { ran: ["srcdoc", "deep"] },
    "clicks.html": { ran: ["link"], heard: ["ping", "form"] },
    "refresh.html": { heard: ["refresh"] },
    "drawing.svg": { ran: ["svg"] },
    "page.xml": { ran: ["xml"] },
    "wide.html": { ran: ["utf-16"] },
    "mutations.html": { ran: ["noscript-title", "svg-style"] },
    "base.html": { heard: ["base/a.png", "base/a.css"] },
    "headers.html": { heard: ["refresh-header"] },
    "policy.html": { heard: ["report"] },
    "frameset.html": { ran: ["frameset"], heard: ["frame"] },
    "page.xhtml": { ran: ["xhtml"] },
    "entity.xml": { ran: ["entity"] },
    "untyped.html": { ran: ["untyped"] },
    "page.gif": { ran: ["html-as-gif"] },
  };
  const urls = pages.map((name) => url + name);
  await provoke(page, urls, async (opened, scripts) => {
    const { ran = [], heard = [] } = signs[opened.slice(url.length)] ?? {};
    const seen = () => ({ ran: [...scripts], heard: outside.requests.map(({ path }) => path.slice(1)) });
    await expect
      .poll(seen, { timeout: 30_000 })
      .toEqual({ ran: expect.arrayContaining(ran), heard: expect.arrayContaining(heard) });
  });
}, 300_000);

test("the hostile site runs no script and sends no request from a static site or in replay, even with no policy", async () => {
  const { url, pages, origin, outside } = await startHostileSite();
  const { mirror, replay } = await carry(url);
  const heard = () =>
    [origin, outside].map(({ requests, connections }) => ({ connections, paths: requests.map(({ path }) => path) }));
  const afterCrawl = heard();
  const browse = async (start: string, bypassCSP: boolean) => {
    const { page } = await openPage({ bypassCSP });
    await page.goto(start);
    const links = await page.locator("a").evaluateAll((all) => all.map((link) => link.href));
    expect(links).toHaveLength(pages.length);
    // Otherwise missing or empty pages would pass.
    for (const link of links) {
      const isThere = link.startsWith("file:")
        ? existsSync(fileURLToPath(link))
        : link.startsWith(replay.home) && (await page.request.get(link)).ok();
      expect(isThere, link).toBe(true);
    }
    await page.goto(links[pages.indexOf("clicks.html")]);
    expect(await page.locator(".click").count()).toBeGreaterThan(5);
    return provoke(page, links);
  };
  for (const bypassCSP of [true, false]) {
    const [fromFiles, replayed] = await Promise.all([mirror, replay].map(({ start }) => browse(start, bypassCSP)));
    expect({ bypassCSP, fromFiles, replayed, heard: heard() }).toEqual({
      bypassCSP,
      fromFiles: [],
      replayed: [],
      heard: afterCrawl,
    });
  }
}, 300_000);
