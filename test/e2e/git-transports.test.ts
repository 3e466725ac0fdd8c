import { execFileSync, spawn } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { startCli } from "../support/cli.ts";
import { commit, git } from "../support/git-origin.ts";
import { filesHolding, filesUnder, gitVault } from "../support/git-vault.ts";
import { needs } from "../support/programs.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { testCertificate } from "../support/tls.ts";

const INFO_REFS = "/info/refs?service=git-upload-pack";
const HELPER = '[credential]\nhelper = "!f() { echo username=me; echo password=hunter2; }; f"\n';

/** The environment of an operator whose home holds these files. */
function operator(files: Record<string, string>) {
  const home = tempDir({ ".gitconfig": "", ...files });
  return { HOME: home, GIT_CONFIG_GLOBAL: join(home, ".gitconfig") };
}

async function listen(server: Server) {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  afterTest(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { host: `127.0.0.1:${(server.address() as AddressInfo).port}`, sockets };
}

test("a repository that is not there, or asks for a password, fails at once in plain words", async () => {
  const { origin, sync } = await gitVault();
  const gone = await sync({ repositories: [{ url: `${origin.url}/gone` }] });
  expect(gone).toMatchObject({ status: "failed", action: "clone", detail: "repository not found", exit: 1 });
  const locked = await gitVault({ auth: "me:hunter2" });
  const askpass = join(tempDir({ ask: "#!/bin/sh\nsleep 100\n" }), "ask");
  chmodSync(askpass, 0o755);
  const env = {
    ...operator({ ".gitconfig": `[core]\naskPass = ${askpass}\n` }),
    GIT_ASKPASS: askpass,
    SSH_ASKPASS: askpass,
  };
  expect((await locked.sync({}, env)).detail).toBe("the repository needs credentials, or does not exist");
});

test("a password in the URL reaches the origin, and no file, argument or output", async () => {
  const { root, url, sync } = await gitVault({ auth: "me:hunter2@%" });
  const bin = tempDir();
  writeFiles(bin, { git: `#!/bin/sh\necho "$@" >> ${bin}/arguments\nexec ${needs("git")} "$@"\n` });
  chmodSync(join(bin, "git"), 0o755);
  const repositories = [{ url: url.replace("//", "//me:hunter2%40%25@") }];
  const result = await sync({ repositories }, { PATH: `${bin}:${process.env.PATH}`, DEBUG: "*" });
  expect(result.status).toBe("new");
  expect(readFileSync(join(bin, "arguments"), "utf8")).toContain("fetch");
  for (const secret of ["hunter2", btoa("me:hunter2@%")]) {
    expect([...filesHolding(root, secret), ...filesHolding(bin, secret)]).toEqual([]);
    expect(result.output).not.toContain(secret);
  }
});

test("the operator's credential helper and insteadOf serve their own entries", async () => {
  const { origin, sync } = await gitVault({ auth: "me:hunter2" });
  expect((await sync({}, operator({ ".gitconfig": HELPER }))).status).toBe("new");
  const dead = await gitVault({ intercept: (_, response) => response.writeHead(404).end() });
  const rewrite = `${HELPER}[url "${origin.url}/"]\ninsteadOf = ${dead.origin.url}/\n`;
  expect((await dead.sync({}, operator({ ".gitconfig": rewrite }))).status).toBe("new");
});

test("a redirect is followed without the credentials, and the mirror keeps the name asked for", async () => {
  const target = await gitVault();
  const { url, mirror, sync } = await gitVault({
    auth: "me:hunter2",
    intercept: (request, response) => response.writeHead(301, { location: target.origin.url + request.url }).end(),
  });
  expect((await sync({ repositories: [{ url: url.replace("//", "//me:hunter2@") }] })).status).toBe("new");
  expect(git(mirror, "rev-parse", "HEAD")).toBe(target.first);
  expect(target.origin.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});

test("git uses the company CA and the proxy as HTTP does, and NO_PROXY too", async () => {
  const certificate = await testCertificate();
  const { repository, origin, sync } = await gitVault({ tls: certificate });
  const tunnels: string[] = [];
  const proxy = createHttpServer().on("connect", (request, client) => {
    if (request.headers["proxy-authorization"] !== `Basic ${btoa("me:p@ss%word")}`)
      return client.end("HTTP/1.1 407 No\r\n\r\n");
    tunnels.push(request.headers["user-agent"] ?? "");
    const upstream = connect(origin.port, "127.0.0.1").on("error", () => client.destroy());
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(upstream).pipe(client);
  });
  const { host } = await listen(proxy);
  expect((await sync()).detail).toContain("certificate");

  const home = operator({ ".gitconfig": "[credential]\nhelper = store\n" });
  const env = { ...home, HTTPS_PROXY: `http://me:p%40ss%25word@${host}`, NO_PROXY: undefined, no_proxy: undefined };
  expect((await sync({ ca_file: certificate.caFile }, env)).status).toBe("new");
  expect(tunnels.filter((agent) => /^git\/2\.\d/.test(agent))).not.toEqual([]);
  expect(filesUnder(home.HOME)).toEqual([".gitconfig"]);
  commit(repository);
  expect(
    (await sync({ ca_file: certificate.caFile }, { ...env, HTTPS_PROXY: `http://me:p@ss%word@${host}` })).status,
  ).toBe("changed");

  tunnels.length = 0;
  commit(repository);
  expect((await sync({ ca_file: certificate.caFile }, { ...env, NO_PROXY: origin.host })).status).toBe("changed");
  expect(tunnels).toEqual([]);
});

test("a dumb server is mirrored into a pack", async () => {
  const { repository, first, mirror, sync } = await gitVault({
    intercept(request, response) {
      const file = join(repository, ".git", request.url!.replace(/^\/app|\?.*/g, ""));
      return existsSync(file) ? response.end(readFileSync(file)) : response.writeHead(404).end();
    },
  });
  git(repository, "update-server-info");
  expect((await sync()).status).toBe("new");
  expect(git(mirror, "rev-parse", "HEAD")).toBe(first);
  git(repository, "gc");
  const latest = commit(repository);
  git(repository, "update-server-info");
  expect((await sync()).status).toBe("changed");
  expect(git(mirror, "rev-parse", "HEAD")).toBe(latest);
  expect(git(mirror, "count-objects")).toMatch(/^0 objects/);
  git(mirror, "fsck");
  expect((await sync()).status).toBe("unchanged");
});

test("a server that speaks only protocol 0 is mirrored, and a temporary error is retried", async () => {
  let posts = 0;
  const { sync } = await gitVault({
    intercept(request, response) {
      delete request.headers["git-protocol"];
      return request.method === "POST" && posts++ === 0 && response.writeHead(502).end();
    },
  });
  expect((await sync({ retries: 1 })).status).toBe("new");
});

test("misses for a repository become one mirror, and for anything else plain bodies", async () => {
  const { root, origin, url, first, mirrorOf, miss, sync } = await gitVault({
    intercept: (request, response) => request.url?.startsWith("/site/") && response.end("<p>Hello</p>\n"),
  });
  const named = url.replace("127.0.0.1", "localhost");
  miss(named + INFO_REFS, `${named}/HEAD`, `${origin.url}/site${INFO_REFS}`);
  const { results } = await sync({ repositories: [], allow_hosts: ["localhost", origin.host] });
  expect(results.map(({ action, status }) => `${action} ${status}`).sort()).toEqual(["clone new", "download new"]);
  expect(git(mirrorOf(named), "rev-parse", "HEAD")).toBe(first);
  expect(filesHolding(root, "<p>Hello</p>")).toHaveLength(1);
});

test("a miss reaches no private address that the operator has not named, and git follows no redirect for it", async () => {
  const target = await gitVault();
  const { origin, url, miss, sync } = await gitVault({
    intercept: (request, response) =>
      /^git\/2\.\d/.test(request.headers["user-agent"] ?? "") &&
      response.writeHead(302, { location: target.origin.url + request.url }).end(),
  });
  miss(url + INFO_REFS);
  expect((await sync({ repositories: [] })).status).toBe("skipped");
  expect(origin.requests).toEqual([]);
  const env = operator({ ".gitconfig": `[http "${url}"]\nfollowRedirects = true\n` });
  expect(await sync({ repositories: [], allow_hosts: [origin.host] }, env)).toMatchObject({
    status: "failed",
    detail: "HTTP 302",
  });
  expect(target.origin.requests).toEqual([]);
});

test("a miss gets the operator's git config and .netrc only on a host in allow_hosts", async () => {
  const { origin, url, miss, sync } = await gitVault({
    intercept(request, response) {
      if (request.url === "/listed") return response.end("makes the host reachable");
      const refuse = request.method === "POST" && !request.headers.authorization;
      return refuse && response.writeHead(401, { "www-authenticate": "Basic" }).end();
    },
  });
  const env = operator({
    ".gitconfig": `${HELPER}[http]\nextraHeader = X-Token: hunter2\n`,
    ".netrc": "machine 127.0.0.1 login me password hunter2\n",
  });
  miss(url + INFO_REFS);
  const { results } = await sync({ repositories: [{ kind: "url", url: `${origin.url}/listed` }] }, env);
  expect(results.find(({ action }) => action === "clone").detail).toContain("needs credentials");
  const asked = origin.requests.filter((request) => request.url.startsWith("/app"));
  expect(asked.filter(({ headers }) => headers.authorization || headers["x-token"])).toEqual([]);
  expect((await sync({ repositories: [], allow_hosts: [origin.host] }, env)).status).toBe("new");
});

test("a git URL is mirrored, unless its host is denied", async () => {
  const { served, first, mirrorOf, sync } = await gitVault();
  const daemon = createServer((socket) => {
    const child = spawn("git", [
      "daemon",
      "--inetd",
      "--export-all",
      "--log-destination=none",
      `--base-path=${served}`,
    ]);
    socket.pipe(child.stdin).on("error", () => {});
    child.stdout.pipe(socket);
  });
  const url = `git://${(await listen(daemon)).host}/app`;
  expect((await sync({ repositories: [{ url }], deny_hosts: ["127.0.0.1"] })).status).toBe("failed");
  expect((await sync({ repositories: [{ url }] })).status).toBe("new");
  expect(git(mirrorOf(url), "rev-parse", "HEAD")).toBe(first);
  expect((await sync({ repositories: [{ url }] })).status).toBe("unchanged");
  expect((await sync({ repositories: [{ url: `${url}-gone` }] })).detail).toBe("repository not found");
});

test("ssh runs as the operator set it up, and never asks about a host key", async () => {
  const sshd = needs("sshd");
  const { served, repository, mirrorOf, sync } = await gitVault();
  const dir = tempDir();
  for (const key of ["host", "user"])
    execFileSync(needs("ssh-keygen"), ["-q", "-t", "ed25519", "-N", "", "-f", join(dir, key)]);
  // Run by root, sshd wants the empty folder that its service would have made.
  if (process.getuid?.() === 0) mkdirSync("/run/sshd", { recursive: true });
  writeFiles(dir, {
    sshd_config: `HostKey ${dir}/host\nAuthorizedKeysFile ${dir}/user.pub\nStrictModes no\nUsePAM no\n`,
    ssh_config: `ProxyCommand ${sshd} -i -f ${dir}/sshd_config\nIdentityFile ${dir}/user\nIdentitiesOnly yes\nUserKnownHostsFile ${dir}/known\n`,
  });
  const url = `127.0.0.1:${repository}`;
  const config = { repositories: [{ url }] };
  const command = `ssh -F ${dir}/ssh_config`;
  expect((await sync(config, { GIT_SSH_COMMAND: command })).detail).toContain("host's key is unknown");
  writeFiles(dir, { known: `127.0.0.1 ${readFileSync(join(dir, "host.pub"))}` });
  expect((await sync(config, { GIT_SSH_COMMAND: command })).status).toBe("new");
  const latest = commit(repository);
  expect((await sync(config, operator({ ".gitconfig": `[core]\nsshCommand = ${command}\n` }))).status).toBe("changed");
  expect(git(mirrorOf(url), "rev-parse", "HEAD")).toBe(latest);

  git(served, "clone", "--depth=1", `file://${repository}`, "shallow");
  const shallow = { repositories: [{ url: `127.0.0.1:${served}/shallow` }] };
  expect((await sync(shallow, { GIT_SSH_COMMAND: command })).detail).toContain("shallow clone");
});

test.each(["git", "ssh"])("a silent %s server times out, and no process stays connected", async (scheme) => {
  if (scheme === "ssh") needs("ssh");
  const { sync } = await gitVault();
  const { host, sockets } = await listen(createServer((socket) => socket.resume()));
  const result = await sync({ repositories: [{ url: `${scheme}://${host}/app` }], timeout: "1s" });
  expect(result).toMatchObject({ status: "failed", detail: "no data for 1s" });
  await vi.waitUntil(() => sockets.size === 0, 5000);
});

test("a stalled HTTP transfer times out, and SIGTERM ends one with all of git's children", async () => {
  const stalled: Socket[] = [];
  const { args, configure, sync } = await gitVault({
    intercept: (request) => request.method === "POST" && stalled.push(request.resume().socket),
  });
  configure();
  const run = startCli(args);
  await vi.waitUntil(() => stalled.length > 0, 30_000);
  expect((await run.stop()).status).toBe(130);
  await vi.waitUntil(() => stalled.every((socket) => socket.destroyed), 5000);
  expect((await sync({ timeout: "1s" })).detail).toMatch(/no data for 1s|stalled/);
});
