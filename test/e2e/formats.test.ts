// Every later version must open what an earlier one stored. If a test here fails, fix the product, never a set.
import { execFileSync } from "node:child_process";
import { hash, X509Certificate } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { CONFIG, LARGE, ORIGIN, startFormatsOrigin, TARBALL } from "../fixtures/formats/origin.ts";
import { NEW_FILES, OLD_FILES, WITHHOLDING_INDEXES } from "../fixtures/formats/registries.ts";
import { afterTest } from "../support/cleanup.ts";
import { CHECKOUT, runCli, runProgram } from "../support/cli.ts";
import { git, gitAsync } from "../support/git-origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { answersOf } from "../support/shuttle.ts";
import { tempDir } from "../support/temp.ts";
import { oidOf } from "../support/trips/git-server.ts";

const FOLDER = join(CHECKOUT, "test/fixtures/formats");
const SETS = readdirSync(FOLDER).filter((name) => /^\d{4}-/.test(name));
const HOST = "tree/http/127.0.0.1+18731";

/** A copy of a set's folder, with its tree extracted. `run` expects success, and takes its variables from `env`. */
function openSet(folder: string, files = {}) {
  const cwd = tempDir(files);
  cpSync(join(FOLDER, folder), cwd, { recursive: true });
  execFileSync("tar", ["--no-same-owner", "-xf", "tree.tar"], { cwd });
  const env = {};
  async function run(...args: string[]) {
    const result = await runCli(args, { cwd, env });
    expect(result.status, result.stdout + result.stderr).toBe(0);
    expect(result.stderr).not.toMatch(/warning/i);
    return result.stdout;
  }
  return { cwd, env, at: (name: string) => join(cwd, name), run };
}

describe.each(SETS)("the files of %s", (set) => {
  /** Since then there are LFS objects, withheld items and missed packages. */
  const hasPackages = set >= "2026-12-24";

  const open = () => openSet(set, { "config.yaml": JSON.stringify(CONFIG) });

  test("the tree verifies, and is served in full under the same CA", async () => {
    const curl = needs("curl");
    const { cwd, at, run } = open();
    await run("verify");
    const proxy = await startProxy(at("tree"), ["--ca-dir", at("ca"), "--miss-log", at("misses.yaml")]);
    const get = (path: string, accept = "*/*") => proxy.get(ORIGIN + path, { accept });

    for (const path of ["/a.txt", "/followed"]) {
      const headers = { "content-type": "text/plain" };
      expect(await get(path)).toMatchObject({ status: 200, headers, text: "edition 2\r\nends in LF\n" });
    }
    expect((await get("/a.txt/below?x=1")).text).toBe("below a file");
    expect(await get("/moved")).toMatchObject({
      status: 301,
      headers: { location: `${ORIGIN}/page.html` },
    });
    expect(await get("/absent")).toMatchObject({ status: 404, headers: { "x-url-vault-cache": "absent" } });
    expect((await get("/page.html")).text).toBe("<p>a page");
    expect((await get("/both", "text/html")).text).toBe("<p>both");
    expect((await get("/both", "application/json")).text).toBe('{"both":1}');
    const { versions } = JSON.parse((await get("/npm/greeting")).text);
    expect(Object.keys(versions)).toEqual(hasPackages ? ["1.0.0"] : ["1.0.0", "2.0.0"]);
    if (hasPackages) {
      const batch = JSON.stringify({ operation: "download", objects: [{ oid: oidOf(LARGE), size: LARGE.length }] });
      const type = "application/vnd.git-lfs+json";
      const headers = { accept: type, "content-type": type };
      const answer = await proxy.get(`${ORIGIN}/app.git/info/lfs/objects/batch`, headers, "POST", batch);
      expect((await proxy.get(JSON.parse(answer.text).objects[0].actions.download.href)).text).toBe(LARGE);
    }
    await gitAsync(cwd, ["clone", `${ORIGIN}/app.git`], { http_proxy: proxy.url });
    expect(readFileSync(at("app/edition.txt"), "utf8")).toBe("2");
    expect(git(at("app"), "rev-list", "--count", "HEAD")).toBe("2");

    const trusted = join(FOLDER, set, "ca/ca.pem");
    const secure = `${ORIGIN.replace("http", "https")}/missed.txt`;
    const args = ["-sS", "-x", proxy.url, "--cacert", trusted, "-o", at("answer"), "-w", "%{http_code}", secure];
    expect(await runProgram(curl, args)).toMatchObject({ stdout: "404", stderr: "" });
    expect(new X509Certificate(readFileSync(proxy.caFile)).raw).toEqual(new X509Certificate(readFileSync(trusted)).raw);

    await get("/missed.txt", "text/plain");
    await proxy.running.stop();
    const log = readFileSync(at("misses.yaml"), "utf8");
    expect(log).toContain(`url: ${ORIGIN}/missed.txt\n    count: 2\n`);
    expect(log.includes("name: 'greeting'")).toBe(hasPackages);
  });

  test("the signed bundles give that tree, as do new ones from the receipt and from the tree's memory", async () => {
    const { at, run } = open();
    const refsOf = (root: string) => git(at(`${HOST.replace("tree", root)}/app.git`), "show-ref");
    const contentsOf = (root: string) => ({ answers: answersOf(at(root)), refs: refsOf(root) });
    const expected = contentsOf("tree");
    expect(Object.keys(expected.answers)).toHaveLength(hasPackages ? 10 : 9);

    await run("unpack", "--root", "behind", "full.tar");
    expect(readFileSync(at(`${HOST.replace("tree", "behind")}/followed`), "utf8")).toContain("edition 1");
    cpSync(at("behind"), at("far"), { recursive: true });
    await run("trust", "--root", "far", "team.key.pub");
    await run("unpack", "--root", "far", "delta.tar");
    expect(contentsOf("far")).toEqual(expected);
    await run("verify", "--root", "far");

    expect(await run("pack", "--for", "lab", "--to", "none.tar", "--dry-run")).not.toContain(ORIGIN);
    const listed = await run("pack", "--since", "lab.receipt", "--to", "new.tar", "--dry-run");
    expect(listed).toContain(`${ORIGIN}/followed`);
    expect(listed).not.toContain(`${ORIGIN}/both`);
    await run("pack", "--since", "lab.receipt", "--to", "new.tar");
    await run("unpack", "--root", "behind", "new.tar");
    expect(contentsOf("behind")).toEqual(expected);
  });

  test("a sync updates the mirror, fetches what the miss log names, and downloads nothing that is stored", async () => {
    const { cwd, env, at, run } = open();
    cpSync(at("misses.yaml"), at("requests/misses.yaml"));
    git(cwd, "clone", `${HOST}/app.git`, "repositories/app.git");
    const origin = await startFormatsOrigin(at("repositories"), 2);
    afterTest(origin.close);
    Object.assign(env, origin.env);
    const tip = origin.publish("app.git", { files: { "edition.txt": "3" }, large: { "large.bin": LARGE } });
    expect(answersOf(at("tree"))[`${ORIGIN}/npm/greeting`].withheld).toEqual(hasPackages ? ["2.0.0"] : undefined);

    await run("--once");
    const tarball = "/npm/greeting/-/greeting-2.0.0.tgz";
    expect(origin.bodiesSent.sort()).toEqual(hasPackages ? ["/missed.txt", tarball] : ["/missed.txt"]);
    expect(readFileSync(at(`${HOST}/missed.txt`), "utf8")).toBe("missed");
    if (hasPackages) expect(readFileSync(at(HOST + tarball))).toEqual(TARBALL);
    expect(answersOf(at("tree"))[`${ORIGIN}/npm/greeting`].withheld).toBeUndefined();
    expect(git(at(`${HOST}/app.git`), "rev-parse", "main")).toBe(tip);
    await run("verify");
  });
});

describe.each(SETS.filter((set) => existsSync(join(FOLDER, set, "packages"))))("the packages of %s", (set) => {
  const open = () => openSet(`${set}/packages`);
  const readJson = (name: string) => JSON.parse(readFileSync(join(FOLDER, set, "packages", name), "utf8"));

  async function expectSameResponses(root: string) {
    const proxy = await startProxy(root);
    const responses = {};
    for (const url of Object.keys(readJson("responses.json"))) {
      const { status, body } = await proxy.get(url);
      responses[url] = `${status} ${hash("sha256", body)}`;
    }
    expect(responses).toEqual(readJson("responses.json"));
  }

  test("the tree verifies, is complete, has nothing to prune, and gives the responses that it gave then", async () => {
    const { at, run } = open();
    await run("verify");
    expect(JSON.parse(await run("status", "--json"))).toMatchObject({ lacking: [], damaged: [], warnings: [] });
    expect(JSON.parse(await run("prune", "--json"))).toMatchObject({ removals: [], warnings: [] });
    await expectSameResponses(at("tree"));
  });

  test("the offline tree takes the split delta with its removal, and still refuses an unsigned bundle", async () => {
    const { cwd, at, run } = open();
    execFileSync("tar", ["--no-same-owner", "-xf", "offline.tar"], { cwd });
    expect(answersOf(at("offline"))).toHaveProperty([`${ORIGIN}/a.txt`]);
    await run("unpack", "--root", "offline", "delta.tar");
    expect(answersOf(at("offline"))).toEqual(answersOf(at("tree")));
    await expectSameResponses(at("offline"));

    await run("pack", "--to", "unsigned.tar");
    expect(await runCli(["unpack", "--root", "offline", "unsigned.tar"], { cwd })).toMatchObject({ status: 1 });
  });

  test("a proxy keeps every entry of the miss log", async () => {
    const { at } = open();
    const before = parse(readFileSync(at("misses.yaml"), "utf8"));
    const proxy = await startProxy(at("tree"), ["--miss-log", at("misses.yaml")]);
    await proxy.get(`${ORIGIN}/one-more`);
    await proxy.running.stop();
    const after = parse(readFileSync(at("misses.yaml"), "utf8"));
    expect(after.packages).toEqual(before.packages);
    expect(after.requests).toEqual(expect.arrayContaining(before.requests));
    expect(after.requests).toHaveLength(before.requests.length + 1);
  });

  test("a sync fetches the missed packages, releases versions, and downloads no stored file", async () => {
    const { cwd, env, at, run } = open();
    cpSync(at("misses.yaml"), at("requests/misses.yaml"));
    for (const name of ["app.git", "app-lib.git"]) git(cwd, "clone", `${HOST}/${name}`, `repositories/${name}`);
    const documents = readJson("origin.json");
    const origin = await startFormatsOrigin(at("repositories"), 2, (path) => {
      return documents[path] && [documents[path].type, Buffer.from(documents[path].base64, "base64")];
    });
    afterTest(origin.close);
    Object.assign(env, origin.env);
    const withheld = () =>
      Object.values<any>(answersOf(at("tree"))).flatMap(({ url, withheld }) => (withheld ? url : []));
    expect(withheld().sort()).toEqual(WITHHOLDING_INDEXES.map((path) => ORIGIN + path));

    await run("--once");
    expect(origin.bodiesSent).toEqual(expect.arrayContaining(NEW_FILES));
    expect(origin.bodiesSent.filter((path) => OLD_FILES.includes(path))).toEqual([]);
    // A locked crate and an exact Go version install without their index, so they release nothing.
    expect(withheld().filter((url) => /npm|pypi/.test(url))).toEqual([]);
    expect(JSON.parse(await run("status", "--json")).lacking).toEqual([]);
    // A block replaces only a file that it remembers having made.
    expect(readFileSync(at(`copies/${readdirSync(at("copies"))[0]}`), "utf8")).toContain("edition 3");
    await run("verify");
  });
});
