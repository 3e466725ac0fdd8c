import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, existsSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { listPacks, mergeSmallPacks } from "../../git/packs.ts";
import { ScratchRepo } from "../../git/scratch-repo.ts";
import { afterTest } from "../support/cleanup.ts";
import { commit, git } from "../support/git-origin.ts";
import { gitVault, sharedGitVault } from "../support/git-vault.ts";
import { needs } from "../support/programs.ts";
import { serveMirror, WANTS, wanting } from "../support/served-mirror.ts";
import { tempDir, writeFiles } from "../support/temp.ts";

const PATIENCE = { timeout: 20_000, interval: 20 };

/** A mirror whose pack is larger than the sockets' buffers. */
const largeVault = sharedGitVault((repository) => {
  git(repository, "config", "core.compression", "0");
  commit(repository, { large: randomBytes(16_000_000) });
});

/** Clients that ask for the large pack and do not read. */
async function slowClients() {
  const vault = largeVault();
  const tip = git(vault.repository, "rev-parse", "HEAD");
  const served = await serveMirror(vault);
  const { port, running } = served.proxy;
  const answers: IncomingMessage[] = [];

  function ask(id = tip) {
    const path = `${served.url}/git-upload-pack`;
    const asking = request({ host: "127.0.0.1", port, path, method: "POST", headers: WANTS, agent: false });
    afterTest(() => void asking.destroy());
    asking.on("response", (answer) => answers.push(answer.on("error", () => {})));
    return asking.on("error", () => {}).end(wanting(id));
  }

  /** How many live gits the proxy has started, directly or not. */
  function gits() {
    const listing = execFileSync(needs("ps"), ["-A", "-o", "pgid=,stat=,comm="], { encoding: "utf8" });
    return listing.match(new RegExp(`^ *${running.pid} +[^Z ]\\S* .*git`, "gm"))?.length ?? 0;
  }

  return { ...served, vault, ask, answers, gits };
}

test("24 slow clones run while others wait, refs are still listed, and each git ends when its client disconnects", async () => {
  const { ask, answers, gits, scratchRepos, proxy, url, client, vault } = await slowClients();
  const first = Array.from({ length: 24 }, () => ask());
  await vi.waitUntil(() => answers.length === 24 && gits() === 48, PATIENCE);
  const [waiting, impatient] = [ask(), ask()];
  await Promise.all([once(waiting, "finish"), once(impatient, "finish")]);
  expect((await proxy.get(`${url}/HEAD`)).status).toBe(200);
  expect([scratchRepos().length, answers.length]).toEqual([24, 24]);
  for (const version of [0, 2])
    expect(await client(vault.dir, ["-c", `protocol.version=${version}`, "ls-remote", url])).toContain("HEAD");
  const zipped = { ...WANTS, "content-encoding": "gzip", "git-protocol": "version=2" };
  const listed = await proxy.get(`${url}/git-upload-pack`, zipped, "POST", gzipSync("0014command=ls-refs\n0000"));
  expect(listed.text).toContain("HEAD");

  impatient.destroy();
  for (const asking of first) asking.destroy();
  await vi.waitUntil(() => answers.length === 25, PATIENCE);
  expect(Buffer.concat(await answers[24]!.toArray()).length).toBeGreaterThan(16_000_000);
  await vi.waitFor(() => expect([gits(), scratchRepos()]).toEqual([0, []]), PATIENCE);
  expect(proxy.running.stderr).toBe("");
});

test("a clone gets through while eight others are slow", async () => {
  const { ask, answers, clone, vault, gits } = await slowClients();
  for (let count = 0; count < 8; count++) ask();
  await vi.waitUntil(() => answers.length === 8, PATIENCE);
  expect(git(await clone(["--bare"]), "rev-parse", "HEAD")).toBe(git(vault.repository, "rev-parse", "HEAD"));
  await vi.waitUntil(() => gits() === 16, PATIENCE);
});

test("a proxy that stops leaves no git and no scratch repository", async () => {
  const { ask, gits, scratchRepos, proxy } = await slowClients();
  ask();
  await vi.waitUntil(() => gits() === 2, PATIENCE);
  expect(scratchRepos()).toHaveLength(1);
  await proxy.running.stop();
  expect([gits(), scratchRepos()]).toEqual([0, []]);
});

test("a request is answered although a sync repacks the mirror meanwhile", async () => {
  const vault = await gitVault();
  const mirror = join(vault.root, "http/127.0.0.1/app.git");
  const tips = Array.from({ length: 21 }, () => {
    const id = commit(vault.repository);
    git(vault.repository, "repack", "-d");
    return id;
  });
  git(vault.dir, "clone", "--mirror", vault.repository, mirror);
  // A git that waits at a gate, once its scratch repository is made.
  const bin = tempDir();
  const gate = `case "$*" in *upload-pack*) : > ${bin}/waits; until [ -e ${bin}/go ]; do sleep 0.05; done; esac`;
  writeFiles(bin, { git: `#!/bin/sh\n${gate}\nPATH='${process.env.PATH}' exec git "$@"\n` });
  chmodSync(join(bin, "git"), 0o755);
  const { proxy, url } = await serveMirror(vault, { PATH: `${bin}:${process.env.PATH}` });
  const answer = proxy.get(`${url}/git-upload-pack`, WANTS, "POST", wanting(tips.at(-1)!));
  await vi.waitUntil(() => existsSync(join(bin, "waits")), PATIENCE);

  const merger = new ScratchRepo(tempDir());
  merger.borrowFrom(mirror);
  await mergeSmallPacks(merger, mirror);
  expect(listPacks(mirror).length).toBeLessThan(3);
  writeFiles(bin, { go: "" });
  const bytes = (await answer).body;
  expect(bytes.readUInt32BE(bytes.indexOf("PACK") + 8)).toBe(22 * 3);
});

test("clones go on while syncs rewrite the branch", async () => {
  const vault = await gitVault();
  await vault.sync();
  const { clone } = await serveMirror(vault);
  const tips = [vault.first];
  let syncing = true;
  const syncs = (async () => {
    for (let round = 0; round < 2; round++) {
      git(vault.repository, "reset", "--hard", vault.first);
      tips.push(commit(vault.repository));
      await vault.sync();
    }
  })().finally(() => {
    syncing = false;
  });
  while (syncing) expect(tips).toContain(git(await clone(), "rev-parse", "HEAD"));
  await syncs;
  expect(git(await clone(), "rev-parse", "HEAD")).toBe(tips.at(-1));
});

test("a bad request is refused with a reason, and the next one is answered", async () => {
  const vault = largeVault();
  const { proxy, url, scratchRepos } = await serveMirror(vault);
  const post = (headers: object, body: string | Buffer) =>
    proxy.get(`${url}/git-upload-pack`, { ...WANTS, connection: "keep-alive", ...headers }, "POST", body);
  const huge = Buffer.alloc(33 * 1024 * 1024);
  const zipped = { "content-encoding": "gzip" };
  for (const [headers, body, status, reason] of [
    [{}, "nonsense", 400, "protocol error"],
    [zipped, "nonsense", 400, "not valid gzip"],
    [{ "content-encoding": "br" }, "0000", 415, "gzip"],
    [{ "content-type": "text/plain" }, "0000", 415, "type"],
    [zipped, gzipSync(huge), 413, "32 MiB"],
    [{}, huge, 413, "32 MiB"],
    [{ "transfer-encoding": "chunked" }, huge, 413, "32 MiB"],
    [{}, wanting(vault.first), 200, "PACK"],
  ] as const) {
    expect(await post(headers, body)).toMatchObject({ status, text: expect.stringContaining(reason) });
  }
  const advertised = async (protocol: string) =>
    (await proxy.get(`${url}/info/refs?service=git-upload-pack`, { "git-protocol": protocol })).text;
  expect(await advertised("other=1:version=2")).toMatch(/^000eversion 2\n/);
  expect(await advertised("version=2:not valid")).toMatch(/^001e# service=git-upload-pack\n0000.* HEAD\0/);
  await vi.waitFor(() => expect(scratchRepos()).toEqual([]));
});
