import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { listPacks } from "../../git/packs.ts";
import { keyOf } from "../../vault/layout.ts";
import { afterTest } from "../support/cleanup.ts";
import { commit, git, makeRepository } from "../support/git-origin.ts";
import { filesUnder, gitVault, sharedGitVault } from "../support/git-vault.ts";
import { DUMB, serveMirror, WANTS, wanting } from "../support/served-mirror.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { known, store, write } from "../support/writer.ts";

const head = (dir: string) => git(dir, "rev-parse", "HEAD");
const depth = (dir: string) => Number(git(dir, "rev-list", "--count", "HEAD"));
const protocol = (version: string) => ({ GIT_CONFIG_PARAMETERS: `'protocol.version=${version}'` });
const logged = (file: string) => (existsSync(file) ? readFileSync(file, "utf8") : "");

/** Three commits, on a branch whose name nothing could guess. */
const syncedVault = sharedGitVault((repository) => {
  git(repository, "branch", "--move", "outside");
  commit(repository, { "file.txt": "old" });
  commit(repository, { "file.txt": "new" });
});

test.each(["0", "1", "2"])("protocol %s gives full, shallow and blobless clones over https", async (version) => {
  const vault = syncedVault();
  const tip = head(vault.repository);
  const heard = vault.origin.requests.length;
  const { client, clone } = await serveMirror(vault);
  const env = protocol(version);

  const full = await clone([], env);
  expect([head(full), depth(full)]).toEqual([tip, 3]);

  const shallow = await clone(["--depth=1"], env);
  expect(depth(shallow)).toBe(1);
  await client(shallow, ["fetch", "--deepen=1"], env);
  expect(depth(shallow)).toBe(2);
  await client(shallow, ["fetch", "--unshallow"], env);
  expect(depth(shallow)).toBe(3);

  const blobless = await clone(["--filter=blob:none"], env);
  expect(git(blobless, "rev-list", "--objects", "--missing=print", "HEAD").match(/^\?/gm)).toHaveLength(2);
  expect(await client(blobless, ["show", "HEAD~:file.txt"], env)).toBe("old");
  expect(vault.origin.requests).toHaveLength(heard);
});

test.each([
  ["protocol 0", protocol("0")],
  ["protocol 2", protocol("2")],
  ["the dumb protocol", DUMB],
])("%s fetches a sync's new commits, and by its id a commit that a force-push dropped", async (_, env) => {
  const vault = await gitVault();
  await vault.sync();
  const { client, clone, url } = await serveMirror(vault);
  const dir = await clone([], env);
  const dropped = commit(vault.repository);
  await vault.sync();
  git(vault.repository, "reset", "--hard", vault.first);
  git(vault.repository, "checkout", "-b", "trunk");
  const tip = commit(vault.repository);
  await vault.sync();

  await client(dir, ["fetch"], env);
  expect(git(dir, "rev-parse", "origin/trunk")).toBe(tip);
  expect(head(await clone([], env))).toBe(tip);
  expect(git(vault.mirror, "show-ref")).toContain(dropped);
  expect(await client(dir, ["ls-remote", url], env)).not.toContain(dropped);
  await client(dir, ["fetch", "origin", dropped], env);
  expect(git(dir, "rev-parse", "FETCH_HEAD")).toBe(dropped);
});

test("a commit that is missing from the mirror is reported to the client and to the operator", async () => {
  const vault = await gitVault();
  await vault.sync();
  const later = commit(vault.repository);
  const { client, clone, proxy } = await serveMirror(vault);
  await expect(client(await clone(), ["fetch", "origin", later])).rejects.toThrow(`not our ref ${later}`);
  await proxy.running.waitFor(new RegExp(`app.git: .*${later}`));
});

test("a clone of many tags works when git zips its request, and when it chunks it", async () => {
  const vault = await gitVault();
  const tags = Array.from({ length: 1500 }, (_, index) => {
    return `tag v${index}\nfrom ${vault.first}\ntagger t <t@example.org> 0 +0000\ndata 0\n`;
  });
  execFileSync("git", ["fast-import", "--quiet"], { cwd: vault.repository, input: tags.join("") });
  await vault.sync();
  const { clone } = await serveMirror(vault);
  for (const [flags, header] of [
    [[], "Content-Encoding: gzip"],
    [["-c", "http.postBuffer=65536"], "Transfer-Encoding: chunked"],
  ] as const) {
    const trace = join(tempDir(), "trace");
    const dir = await clone([...flags], { GIT_TRACE_CURL: trace, GIT_TRACE_CURL_NO_DATA: "1" });
    expect(git(dir, "tag").split("\n")).toHaveLength(1500);
    expect(readFileSync(trace, "utf8")).toContain(`Send header: ${header}`);
  }
});

test("a Python mirror made over ssh is served under every form of its URL, and leaves plain URLs alone", async () => {
  const vault = await gitVault();
  await store(vault.root, { [`${vault.url}/releases/v1.zip`]: "zip", [`${vault.origin.url}/docs/HEAD`]: "text" });
  git(vault.dir, "clone", "--mirror", vault.repository, join(vault.root, "ssh/127.0.0.1/app.git"));
  const { clone, proxy, url } = await serveMirror(vault);
  for (const from of [url, `${url}/`, `${url}.git`, `${vault.url}.git/`]) {
    for (const env of [{}, DUMB]) expect(head(await clone([], env, from))).toBe(vault.first);
  }
  expect((await proxy.get(`${vault.url}/releases/v1.zip`)).text).toBe("zip");
  expect((await proxy.get(`${vault.origin.url}/docs/HEAD`)).text).toBe("text");
});

test("a read-only copy with another owner, no refs folder, stale lists and stray files is served untouched", async () => {
  const vault = await gitVault();
  git(vault.repository, "tag", "--annotate", "--message=One", "v1");
  await vault.sync();
  const [pack] = listPacks(vault.mirror);
  for (const name of ["refs", "objects/info"]) rmSync(join(vault.mirror, name), { recursive: true });
  writeFiles(vault.mirror, {
    "info/refs": `${"1".repeat(40)}\trefs/heads/gone\n`,
    config: "[unreadable",
    [`objects/pack/._${pack}.idx`]: Buffer.alloc(4096, 7),
    [`objects/pack/._${pack}.pack`]: Buffer.alloc(4096, 7),
  });
  if (process.getuid?.() === 0) execFileSync("chown", ["-R", "65534", vault.root]);
  execFileSync("chmod", ["-R", "a-w", vault.root]);
  afterTest(() => void execFileSync("chmod", ["-R", "u+w", vault.root]));
  const before = filesUnder(vault.root);
  const { clone, client, proxy, url } = await serveMirror(vault);
  const refs = git(vault.dir, "ls-remote", vault.repository);
  for (const env of [{}, DUMB]) {
    expect(head(await clone([], env))).toBe(vault.first);
    expect(await client(vault.dir, ["ls-remote", url], env)).toBe(refs);
  }
  const wants = `0040want ${vault.first} side-band-64k\n00000009done\n`;
  const { text } = await proxy.get(`${url}/git-upload-pack`, WANTS, "POST", wants);
  expect(text).toContain("PACK");
  expect(text).not.toContain("._pack");
  expect(filesUnder(vault.root)).toEqual(before);
});

test("a sha256 repository and an empty one are cloned", async () => {
  const vault = await gitVault();
  const tip = commit(makeRepository(join(vault.served, "wide"), "--object-format=sha256"));
  makeRepository(join(vault.served, "empty"));
  const [wide, empty] = [`${vault.origin.url}/wide`, `${vault.origin.url}/empty`];
  await vault.sync({ repositories: [{ url: wide }, { url: empty }] });
  const heard = vault.origin.requests.length;
  const { clone } = await serveMirror(vault);
  for (const env of [protocol("0"), protocol("2"), DUMB]) {
    expect(head(await clone([], env, wide))).toBe(tip);
    expect(git(await clone([], env, empty), "for-each-ref")).toBe("");
  }
  expect(vault.origin.requests).toHaveLength(heard);
});

test("a push is refused with a message that git shows", async () => {
  const vault = syncedVault();
  const { client, clone, proxy, url } = await serveMirror(vault);
  const dir = await clone();
  commit(dir);
  await expect(client(dir, ["push"])).rejects.toThrow("remote: url-vault: this is a read-only mirror.");
  expect((await proxy.get(`${url}/git-receive-pack`, {}, "POST", "0000")).status).toBe(403);
  expect((await proxy.get(`${url}/HEAD`, {}, "PUT", "x")).status).toBe(405);
});

test("probes get a 404 and no miss, packs support ranges, and a mirror's other files are not served", async () => {
  const vault = syncedVault();
  const secrets = ["objects/info/alternates", "objects/info/http-alternates", "config", "hooks/update"];
  writeFiles(vault.mirror, Object.fromEntries(secrets.map((name) => [name, "secret"])));
  const { proxy } = await serveMirror(vault);
  for (const file of [...secrets, "packed-refs", `objects/ab/${"c".repeat(38)}`]) {
    const { status, text } = await proxy.get(`${vault.url}.git/${file}`);
    expect([file, status, text.includes("secret")]).toEqual([file, 404, false]);
  }
  const pack = `objects/pack/${listPacks(vault.mirror)[0]}.pack`;
  expect(await proxy.get(`${vault.url}/${pack}`, { range: "bytes=1-3" })).toMatchObject({ status: 206, text: "ACK" });
  for (const file of [pack, "HEAD", "info/refs", "info/refs?service=git-upload-pack", "objects/info/packs"]) {
    expect((await proxy.get(`${vault.url}/${file}`)).headers["x-url-vault-cache"]).toBe("hit");
  }
  await proxy.get(`${vault.origin.url}/other/info/refs?service=git-upload-pack`);
  await proxy.running.stop();
  expect(logged(proxy.missLog)).toContain("/other/info/refs");
  expect(logged(proxy.missLog)).not.toContain("/objects/");
});

test.each(["objects", "objects/pack", "PACK", "packed-refs", "HEAD"])(
  "a link in place of %s is not followed out of the tree",
  async (name) => {
    const vault = syncedVault();
    const tip = head(vault.repository);
    const pack = `objects/pack/${listPacks(vault.mirror)[0]}.pack`;
    const { proxy, url } = await serveMirror(vault);
    const ask = async (file: string, wants?: string) =>
      (await proxy.get(`${url}/${file}`, WANTS, wants ? "POST" : "GET", wants)).text;
    const answers = async () => {
      const advertised = await ask("info/refs?service=git-upload-pack");
      if (name === "HEAD") return [await ask("HEAD"), advertised].map((text) => /(?:ref: |HEAD:)\S*outside/.test(text));
      if (name === "packed-refs") return [await ask("info/refs"), advertised].map((text) => text.includes(tip));
      return [await ask(pack), await ask("git-upload-pack", wanting(tip))].map((text) => text.includes("PACK"));
    };
    expect(await answers()).toEqual([true, true]);
    const [inside, outside] = [join(vault.mirror, name.replace("PACK", pack)), join(tempDir(), name)];
    mkdirSync(dirname(outside), { recursive: true });
    renameSync(inside, outside);
    symlinkSync(outside, inside);
    expect(await answers()).toEqual([false, false]);
  },
);

test("a repository that the origin does not have gets a 404 that is not logged", async () => {
  const vault = await gitVault();
  const key = keyOf("git", new URL(vault.url));
  await write(vault.root, () => [{ ...known(vault.url), key, kind: "absent", status: 404 }]);
  const { clone, proxy } = await serveMirror(vault);
  await expect(clone([], {}, vault.url)).rejects.toThrow("remote: url-vault: the origin has no repository");
  expect(await proxy.get(`${vault.url}.git/info/refs`)).toMatchObject({
    status: 404,
    headers: { "x-url-vault-cache": "absent" },
  });
  await proxy.running.stop();
  expect(logged(proxy.missLog)).not.toContain("/app");
});

test("a proxy without git serves the dumb protocol, and warns once", async () => {
  const vault = await gitVault();
  git(vault.repository, "tag", "--annotate", "--message=One", "v1");
  await vault.sync();
  const { client, clone, proxy, url } = await serveMirror(vault, { PATH: tempDir() });
  expect(head(await clone())).toBe(vault.first);
  expect(await client(vault.dir, ["ls-remote", url])).toBe(git(vault.dir, "ls-remote", vault.repository));
  expect((await proxy.running.stop()).stderr.match(/git was not found/g)).toHaveLength(1);
});
