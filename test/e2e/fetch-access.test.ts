import { join } from "node:path";
import { expect, test } from "vitest";
import { filesHolding, filesUnder } from "../support/git-vault.ts";
import { type Origin, startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp.ts";
import { page, redirect, testVault } from "../support/vault.ts";

const SECRET = "s3cret";
const basic = (userinfo: string) => `Basic ${btoa(userinfo)}`;
const seen = (origin: Origin, header = "authorization") => origin.requests.map(({ headers }) => headers[header]);

test("credentials from the config, .netrc and a URL go only to their own host, and appear in no file or output", async () => {
  const elsewhere = await startOrigin({ "/file": "file", "/page": page("page") });
  const routes = {
    "/own": { body: "own", headers: { "set-cookie": `session=${SECRET}`, "x-token": SECRET } },
    "/inside": redirect("/own"),
    "/file": redirect(`${elsewhere.url}/file`),
    "/page": redirect(`${elsewhere.url}/page`),
    "/denied": { status: 401 },
  };
  const [token, netrc, inline] = [await startOrigin(routes), await startOrigin(routes), await startOrigin(routes)];
  const bases = [token.url, netrc.url, `http://url:${SECRET}%40@${inline.host}`];
  const home = tempDir({ ".netrc": `machine 127.0.0.1 login netrc password ${SECRET}\n` });
  const vault = testVault({
    prefetch: bases.flatMap((base) => Object.keys(routes).map((path) => base + path)),
    credentials: [{ host: token.host, token_env: "TOKEN", headers: { "Private-Token": "$TOKEN" } }],
  });
  const { output, said } = await vault.sync({}, { TOKEN: SECRET, HOME: home });
  expect([token, netrc, inline].map((origin) => [...new Set(seen(origin))])).toEqual([
    [`Bearer ${SECRET}`],
    [basic(`netrc:${SECRET}`)],
    [basic(`url:${SECRET}@`)],
  ]);
  expect(new Set(seen(token, "private-token"))).toEqual(new Set([SECRET]));
  expect(new Set([...seen(elsewhere), ...seen(elsewhere, "private-token")])).toEqual(new Set([undefined]));
  expect(said(`${inline.url}/denied`)).toContain("Give this host credentials");
  for (const secret of [SECRET, btoa(`netrc:${SECRET}`), btoa(`url:${SECRET}@`)]) {
    expect(filesHolding(vault.root, secret)).toEqual([]);
    expect(output + filesUnder(vault.root)).not.toContain(secret);
  }
});

test("a URL's password is not sent to a listed page that it redirects to", async () => {
  const elsewhere = await startOrigin({ "/page": page("page") });
  const origin = await startOrigin({ "/a": redirect(`${elsewhere.url}/page`) });
  await testVault().sync({ prefetch: [`http://me:${SECRET}@${origin.host}/a`, `${elsewhere.url}/page`] });
  expect(new Set(seen(elsewhere))).toEqual(new Set([undefined]));
});

test("credentials are used for a miss only on a host in allow_hosts", async () => {
  const [allowed, listed] = [await startOrigin(() => "a"), await startOrigin(() => "b")];
  const home = tempDir({ logins: `machine 127.0.0.1 login me password ${SECRET}` });
  const vault = testVault({
    prefetch: [`${listed.url}/listed`],
    allow_hosts: [allowed.host],
    credentials: [{ host: "127.0.0.1", headers: { "X-Key": "$TOKEN" } }],
  });
  vault.miss(`${allowed.url}/missed`, `http://own:guess@${listed.host}/missed`);
  await vault.sync({}, { TOKEN: SECRET, NETRC: join(home, "logins") });
  const sent = (origin: Origin) =>
    Object.fromEntries(origin.requests.map(({ path, headers }) => [path, [headers.authorization, headers["x-key"]]]));
  const both = [basic(`me:${SECRET}`), SECRET];
  expect([sent(allowed), sent(listed)]).toEqual([
    { "/missed": both },
    { "/listed": both, "/missed": [undefined, undefined] },
  ]);
});

test("a miss reaches no loopback port that the operator has not named, however it is spelled or reached", async () => {
  const unlisted = await startOrigin(() => "private");
  const listed = await startOrigin({ "/a": "a", "/b": "b", "/out": redirect(`${unlisted.url}/redirected`) });
  const hosts = [
    "127.0.0.1",
    "localhost",
    "LOCALHOST",
    "2130706433",
    "0x7f.1",
    "0177.0.0.1",
    "127.1",
    "127.0.0.1.",
    "１２７.0.0.1",
    "[::ffff:127.0.0.1]",
  ];
  const refused = [
    ...hosts.map((host, index) => `http://${host}:${unlisted.port}/${index}`),
    `http://localhost:${listed.port}/a`,
    `${listed.url}/out`,
  ];
  const vault = testVault({ prefetch: [`${listed.url}/a`] });
  vault.miss(...refused, `${listed.url}/b`);
  const { exit, said } = await vault.sync();
  for (const url of refused)
    expect(said(new URL(url).href), url).toMatch(/^skipped: .*a private address\. To allow it/);
  expect([exit, unlisted.connections, vault.text(`${listed.url}/b`)]).toEqual([0, 0, "b"]);

  await vault.sync({ allow_hosts: ["127.0.0.1"] });
  expect(vault.text(`${listed.url}/out`)).toBe("private");
});

test("miss_hosts limits what a miss may name, and deny_hosts applies to lists and redirects too", async () => {
  const [denied, other] = [await startOrigin(() => "denied"), await startOrigin(() => "other")];
  const origin = await startOrigin({ "/denied": redirect(denied.url), "/other": redirect(other.url) });
  const vault = testVault({
    prefetch: [`${denied.url}/a`, `${origin.url}/denied`, `${other.url}/listed`],
    allow_hosts: ["127.0.0.1"],
    deny_hosts: [denied.host],
    miss_hosts: [origin.host],
  });
  vault.miss(`${origin.url}/other`, `${other.url}/missed`, `${other.url}/listed`);
  const { said } = await vault.sync();
  for (const url of [`${denied.url}/a`, `${origin.url}/denied`])
    expect(said(url)).toBe(`failed: ${denied.host} is in deny_hosts`);
  expect(said(`${other.url}/missed`)).toContain(`skipped: ${other.host} is not in miss_hosts`);
  expect([said(`${origin.url}/other`), said(`${other.url}/listed`), denied.connections]).toEqual(["new", "new", 0]);
});
