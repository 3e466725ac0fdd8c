import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { openPage } from "../support/chromium.ts";
import { runCli, startCli } from "../support/cli.ts";
import { type Origin, type Routes, startOrigin } from "../support/origin.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";
import { page, redirect, testVault } from "../support/vault.ts";

const links = (...targets: string[]) => page(targets.map((target) => `<a href="${target}">x</a>`).join(""));
const css = (body: string) => ({ body, headers: { "content-type": "text/css" } });
const asked = (origin: Origin) => origin.requests.map(({ path }) => path).sort();
const site = (url: string, more = {}) => ({ prefetch: [{ kind: "site", url, robots: false, ...more }] });

test("a site entry downloads the pages under its prefix and all their requisites, each once, and later only what is new", async () => {
  const cdn = await startOrigin({ "/font.woff": "font" });
  const unlisted = await startOrigin({});
  const routes: Routes = {
    "/d/": page(`<link rel=stylesheet href=/s.css><iframe src=frame></iframe><img src="${unlisted.url}/i.png">
      <a href="a#top">a</a><a href=gone>b</a><a href=/outside>c</a><form action=post></form>`),
    "/d/a": links("./", "a"),
    "/d/frame": page("<img src=/f.png><a href=framed>x</a>"),
    "/d/framed": links(),
    "/f.png": "png",
    "/s.css": css('@import "t.css";'),
    "/t.css": css(`@font-face { src: url(${cdn.url}/font.woff) }`),
  };
  const origin = await startOrigin(routes);
  const vault = testVault({
    prefetch: [{ kind: "site", url: `${origin.url}/d/` }, `${origin.url}/d/a`],
    allow_hosts: [cdn.host],
  });
  const first = await vault.sync();
  expect(first.exit).toBe(0);
  expect(asked(origin)).toEqual([...Object.keys(routes), "/d/gone", "/robots.txt"].sort());
  expect(new Set(first.results.map(({ url }) => url)).size).toBe(first.results.length);
  expect(vault.text(`${cdn.url}/font.woff`)).toBe("font");
  expect(first.said(`${origin.url}/d/gone`)).toMatch(/^absent/);
  expect([first.said(`${unlisted.url}/i.png`), unlisted.requests]).toEqual([expect.stringMatching(/^skipped/), []]);

  origin.requests.length = 0;
  await vault.sync();
  expect(origin.bodyBytes).toBe(0);
  Object.assign(routes, { "/d/framed": links("new"), "/d/new": links() });
  expect((await vault.sync()).said(`${origin.url}/d/new`)).toBe("new");
});

test("depth counts the shortest path, and max_pages takes the first pages, however slow they are", async () => {
  const origin = await startOrigin({
    "/": links("slow", "quick"),
    "/slow": () => sleep(200, links("target")),
    "/quick": links("detour"),
    "/detour": links("target"),
    "/target": links("last"),
    "/last": links("beyond"),
  });
  await testVault(site(origin.url, { depth: 3 })).sync();
  expect(asked(origin)).toEqual(["/", "/detour", "/last", "/quick", "/slow", "/target"]);
  origin.requests.length = 0;
  const capped = await testVault(site(origin.url, { max_pages: 4 })).sync();
  expect(asked(origin)).toEqual(["/", "/quick", "/slow", "/target"]);
  expect([capped.exit, capped.said(`${origin.url}/`)]).toEqual([0, expect.stringContaining("raise max_pages")]);
});

test("a start that redirects moves the prefix, and a later redirect does not lead out of it", async () => {
  const origin = await startOrigin({
    "/docs": redirect("/v2/", 301),
    "/v2/": links("away", "sub/", "sub", "/other"),
    "/v2/away": redirect("/blog/"),
    "/v2/sub": redirect("/v2/sub/", 301),
    "/v2/sub/": links(),
    "/blog/": links("post", "/v2/hidden"),
  });
  const { results } = await testVault(site(`${origin.url}/docs`)).sync();
  const paths = results.map(({ url }) => new URL(url).pathname).sort();
  expect(paths).toEqual(["/blog/", "/docs", "/v2/", "/v2/away", "/v2/sub", "/v2/sub/"]);
});

test("include narrows the pages, and exclude also drops requisites", async () => {
  const origin = await startOrigin({
    "/": page("<a href=en/a>a</a><a href=en/old/b>b</a><a href=fr/a>c</a><img src=i.png><img src=v.gif>"),
  });
  await testVault(site(origin.url, { include: "/en/*", exclude: ["*/old/*", "*.gif"] })).sync();
  expect(asked(origin)).toEqual(["/", "/en/a", "/i.png"]);
});

test("robots.txt is obeyed; a 4xx allows all, even after rules were stored, and a 5xx nothing", async () => {
  const routes: Routes = { "/": links("a", "b"), "/robots.txt": "User-agent: url-vault\nDisallow: /b\n" };
  const origin = await startOrigin(routes);
  const vault = testVault(site(origin.url, { robots: true }));
  const crawl = async () => [
    (await vault.sync()).exit,
    ...origin.requests
      .splice(0)
      .map(({ path }) => path)
      .sort(),
  ];
  expect(await crawl()).toEqual([0, "/", "/a", "/robots.txt"]);
  routes["/robots.txt"] = { status: 403 };
  expect(await crawl()).toEqual([0, "/", "/a", "/b", "/robots.txt"]);
  routes["/robots.txt"] = { status: 500 };
  expect(await crawl()).toEqual([1, "/", "/robots.txt"]);
});

test("a site's password goes to its own pages, and follows no link or redirect elsewhere", async () => {
  const other = await startOrigin(() => "image");
  const origin = await startOrigin({
    "/": page(`<a href=a>a</a><img src="${other.url}/linked"><img src=moved>`),
    "/a": links(),
    "/moved": redirect(`${other.url}/redirected`),
  });
  const vault = testVault({ ...site(`http://me:secret@${origin.host}/`), allow_hosts: [other.host] });
  expect((await vault.sync()).output).not.toContain("secret");
  expect(origin.requests.map(({ headers }) => headers.authorization)).toEqual(
    Array(3).fill(`Basic ${btoa("me:secret")}`),
  );
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
});

test("stylesheets that import new ones without end are cut off, and that is reported", async () => {
  const origin = await startOrigin(({ url }) =>
    url === "/" ? page("<link rel=stylesheet href=s>") : css(`@import "${url}x";`),
  );
  const { said } = await testVault(site(origin.url)).sync();
  expect([said(`${origin.url}/`), origin.requests.length]).toEqual([expect.stringContaining("nested more than 8"), 9]);
});

test("a missed page gets its requisites within miss_hosts, but not the pages that it links to, and they stay refreshed", async () => {
  const other = await startOrigin({});
  const routes: Routes = {
    "/p": redirect("/p/", 301),
    "/p/": page(`<link rel=stylesheet href=s.css><img src="${other.url}/i.png"><a href=next>x</a>`),
    "/p/s.css": css("a { background: url(i.png) }"),
    "/p/i.png": "one",
  };
  const origin = await startOrigin(routes);
  const vault = testVault({ allow_hosts: [origin.host, other.host], miss_hosts: [origin.host] });
  vault.miss(`${origin.url}/p`);
  await vault.sync();
  expect([[...new Set(asked(origin))], other.requests]).toEqual([Object.keys(routes).sort(), []]);
  vault.miss();
  routes["/p/i.png"] = "two";
  await vault.sync();
  expect(vault.text(`${origin.url}/p/i.png`)).toBe("two");
});

test("what both a miss and a site ask for is fetched once, and has both as its sources", async () => {
  const origin = await startOrigin({ "/": links("a"), "/a": links() });
  const vault = testVault(site(origin.url));
  vault.miss(`${origin.url}/a`);
  expect((await vault.sync()).results).toHaveLength(2);
  expect([asked(origin), vault.record(`${origin.url}/a`).sources]).toEqual([
    ["/", "/a"],
    ["list", "miss"],
  ]);
});

test("prune keeps all that a site still leads to, and a dry run shows the site as one line", async () => {
  const routes: Routes = {
    "/": links("a", "b"),
    "/a": page("<img src=i>"),
    "/b": links(),
    "/i": "i",
    "/robots.txt": "",
  };
  const origin = await startOrigin(routes);
  const vault = testVault(site(origin.url, { robots: true }));
  await vault.sync();
  routes["/"] = links("a");
  await vault.sync();
  const pruned = await runCli(["prune", "--config", join(vault.dir, "config.yaml"), "--json"]);
  expect(JSON.parse(pruned.stdout).removals.map(({ url }) => url)).toEqual([`${origin.url}/b`]);
  const plan = await runCli([...vault.args, "--dry-run"]);
  expect(JSON.parse(plan.stdout)).toMatchObject({ kind: "site", action: "crawl", path: vault.file(`${origin.url}/`) });
});

test("an invalid site entry is reported with its line and column", async () => {
  const vault = testVault({ prefetch: [{ kind: "site", url: "http://127.0.0.1:1/", depth: -1, exclude: ["old"] }] });
  const { exit, output } = await vault.sync();
  const column = readFileSync(join(vault.dir, "config.yaml"), "utf8").indexOf(":-1") + 2;
  expect(exit).toBe(1);
  expect(output).toContain(`config.yaml:1:${column}: depth must be a whole number, 0 or more, not -1`);
  expect(output).toContain("must start with /, * or https://");
});

test("status calls a site incomplete until the tree has all its pages", async () => {
  const routes: Routes = { "/": links("a", "b"), "/a": { status: 500 }, "/robots.txt": "User-agent: *\nDisallow: /b" };
  const origin = await startOrigin(routes);
  const vault = testVault(site(origin.url, { robots: true }));
  const lacking = async () => {
    await vault.sync();
    return JSON.parse((await runCli(["status", "--config", join(vault.dir, "config.yaml"), "--json"])).stdout).lacking;
  };
  expect(await lacking()).toMatchObject([{ kind: "site", reason: "incomplete" }]);
  routes["/a"] = links();
  expect(await lacking()).toEqual([]);
});

test("what was crawled is a plain hit for the Accept headers of a browser", async () => {
  const origin = await startOrigin({
    "/": page("<link rel=stylesheet href=s.css><img src=i.png><img src=gone.png>"),
    "/s.css": css("a {}"),
    "/i.png": { body: "png", headers: { "content-type": "image/png" } },
  });
  const vault = testVault(site(origin.url));
  await vault.sync();
  const proxy = await startProxy(vault.root);
  const image = "image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8";
  const accepts = {
    "/": "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8",
    "/s.css": "text/css,*/*;q=0.1",
    "/i.png": image,
    "/gone.png": image,
  };
  const answers = await Promise.all(
    Object.entries(accepts).map(([path, accept]) => proxy.get(origin.url + path, { accept })),
  );
  await proxy.running.stop();
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 404]);
  expect(existsSync(proxy.missLog) ? readFileSync(proxy.missLog, "utf8") : "").not.toContain(origin.host);
});

test("the watcher crawls a site again when its entry changes, and not for another entry", async () => {
  const origin = await startOrigin({ "/": links("a"), "/a": links("b"), "/b": links(), "/file": "file" });
  const vault = testVault();
  vault.configure(site(origin.url, { depth: 1 }));
  const watcher = startCli(["--config", join(vault.dir, "config.yaml")]);
  await watcher.waitFor(/ failed; /);
  const deeper = site(origin.url, { depth: 2 });
  vault.configure(deeper);
  await watcher.waitFor(/ failed; /, { times: 2 });
  expect(asked(origin)).toContain("/b");
  origin.requests.length = 0;
  vault.configure({ prefetch: [...deeper.prefetch, `${origin.url}/file`] });
  await watcher.waitFor(/ failed; /, { times: 3 });
  expect(asked(origin)).toEqual(["/file"]);
});

test("a crawl gets all that a page names without running, and the static site shows its lazy pictures", async () => {
  const typed = (type: string, body: string) => ({ body, headers: { "content-type": type } });
  const script = (body = "") => typed("text/javascript", body);
  const picture = typed("image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>');
  const pictures = ["lazy", "set", "bg", "css", "og", "icon", "js/asset"];
  const routes: Routes = {
    "/": page(`<!doctype html><style>.lazyload { display: none }</style><link rel=manifest href=app.webmanifest>
      <meta property=og:image content=og.svg><img class=lazyload src="data:," srcset="data:,x 1x" data-src=lazy.svg>
      <img data-srcset="set.svg 1x"><img src=set.svg data-src=gone>
      <p data-bg=bg.svg>a<p data-bg="url(css.svg)">b<p data-bg=dark data-src=no>c
      <script type=importmap>{"imports": {"bare": "./bare.js", "lib/": "/vendor/"}}</script>
      <script type=module src=js/main.js></script><script type=text/template>import "./no.js"</script>
      <script type=module>import "./inline.js"; new Worker("worker.js")</script>`),
    "/app.webmanifest": typed("application/octet-stream", '{"icons": [{"src": "icon.svg"}]}'),
    "/js/main.js": script(`import a from "./0.js"; import "bare"; // import "./no.js"
      import("./later.js"); import("./no" + a); new URL("asset.svg", import.meta.url); a = "<html><img src=no>"`),
    ...Object.fromEntries([...Array(10).keys()].map((n) => [`/js/${n}.js`, script(`export * from "./${n + 1}.js"`)])),
    "/js/10.js": script('import "lib/x.js"'),
    "/worker.js": script('importScripts("helper.js")'),
    ...Object.fromEntries(
      ["bare", "inline", "helper", "js/later", "vendor/x"].map((name) => [`/${name}.js`, script()]),
    ),
    ...Object.fromEntries(pictures.map((name) => [`/${name}.svg`, picture])),
  };
  const origin = await startOrigin(routes);
  const vault = testVault(site(`${origin.url}/`));
  expect((await vault.sync()).exit).toBe(0);
  expect(asked(origin)).toEqual([...Object.keys(routes), "/gone"].sort());

  const made = await runCli(["archive", "mirror", "--to", tempDir(), "--lf-terminated", vault.root]);
  const { page: shown } = await openPage();
  await shown.goto(`file://${made.stdout.split("\n").find((path) => path.endsWith(".html") || path.endsWith(".htm"))}`);
  expect(await shown.evaluate("[...document.images].map(({ clientWidth }) => clientWidth)")).toEqual([7, 7, 7]);
  expect(await shown.evaluate("[...document.querySelectorAll('p')].map((p) => p.style.backgroundImage)")).toEqual([
    expect.stringMatching(/bg.*svg/),
    expect.stringMatching(/css.*svg/),
    "",
  ]);
});
