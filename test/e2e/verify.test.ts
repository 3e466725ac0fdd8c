import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import {
  appendFileSync,
  chmodSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeJournal } from "../../vault/journal.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { runAsUser } from "../support/as-user.ts";
import { runCli } from "../support/cli.ts";
import { describePath } from "../support/describe.ts";
import { startOrigin } from "../support/origin.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { testVault } from "../support/vault.ts";
import { flipByte, verify } from "../support/verify.ts";
import { draft, keyFor, store } from "../support/writer.ts";

const SITE = "https://example.test";
const FOLDER = "https/example.test";

async function storedTree(bodies: Record<string, string | Buffer> = { a: "alpha" }) {
  const root = tempDir();
  await store(root, Object.fromEntries(Object.entries(bodies).map(([name, body]) => [`${SITE}/${name}`, body])));
  const records = join(root, ".url-vault/records");
  return { root, shard: join(records, readdirSync(records)[0]!), file: (name: string) => join(root, FOLDER, name) };
}

test("an intact tree passes unchanged, and what is unrecorded is named but is not damage", async () => {
  const { root, file } = await storedTree({ a: "alpha", "a/b": "beta", empty: "", large: Buffer.alloc(5 << 20) });
  writeFileSync(file("stray\x1b"), "");
  symlinkSync("empty", file("link"));
  const before = describePath(root);
  const { status, stdout, stderr } = await runCli(["verify", "--root", root]);
  expect(stdout.split("\n").sort()).toEqual([
    "",
    "Checked 4 files (5.0 MiB) and 0 mirrors: no damage, 2 unrecorded.",
    `[UNRECORDED] file ${FOLDER}/stray\\x1b`,
    `[UNRECORDED] link ${FOLDER}/link`,
  ]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(await runCli(["verify", "-q", "--root", root])).toEqual({ status: 0, stdout: "", stderr: "" });
  expect(describePath(root)).toEqual(before);
});

test("the next sync repairs a corrupt body of the same size, a pinned one, a missing one and one that no list names", async () => {
  const bodies = {
    rotten: "r".repeat(5 << 20),
    pinned: "pinned",
    missing: "missing",
    unlisted: "unlisted",
    good: "good",
  };
  const origin = await startOrigin(
    Object.fromEntries(Object.entries(bodies).map(([name, text]) => [`/${name}`, text])),
  );
  const url = (name: string) => `${origin.url}/${name}`;
  const list = (names: string[]) => ({
    prefetch: names.map((name) => ({
      kind: "url",
      url: url(name),
      sha256: name === "pinned" ? hash("sha256", name) : undefined,
    })),
  });
  const vault = testVault();
  await vault.sync(list(Object.keys(bodies)));
  for (const name of ["rotten", "pinned", "unlisted"]) flipByte(vault.file(url(name)));
  rmSync(vault.file(url("missing")));

  const { status, findings, stderr } = await verify(vault.root);
  expect(findings.map((finding) => `${finding.problem} ${finding.url}`)).toEqual([
    `missing ${url("missing")}`,
    ...["pinned", "rotten", "unlisted"].map((name) => `rotten ${url(name)}`),
  ]);
  expect(stderr).toMatch(/connected side.*--once.*\n.*offline side.*receipt/);
  expect(status).toBe(1);
  const proxy = await startProxy(vault.root);
  expect((await proxy.get(url("rotten"))).status).toBe(404);

  expect((await vault.sync(list(["rotten", "pinned", "missing", "good"]))).exit).toBe(0);
  for (const [name, text] of Object.entries(bodies)) {
    expect(vault.text(url(name)) === text, name).toBe(true);
    expect(vault.record(url(name))).not.toHaveProperty("damaged");
    expect(vault.record(url(name)).sources).toEqual(["list"]);
  }
  expect((await proxy.get(url("rotten"))).status).toBe(200);
  expect(await verify(vault.root)).toMatchObject({ status: 0, found: [] });
});

test("the mark stays while the origin fails, and goes when the file is put back by hand", async () => {
  const routes: any = { "/a": "alpha" };
  const url = `${(await startOrigin(routes)).url}/a`;
  const vault = testVault({ prefetch: [{ kind: "url", url }] });
  await vault.sync();
  flipByte(vault.file(url));
  await verify(vault.root);
  routes["/a"] = { status: 500 };
  expect((await vault.sync()).exit).toBe(1);
  expect(vault.record(url).damaged).toBe(true);
  writeFileSync(vault.file(url), "alpha");
  expect(await verify(vault.root)).toMatchObject({ status: 0, summary: { cleared: 1 } });
  expect(vault.record(url)).not.toHaveProperty("damaged");
});

test("a damaged record that no list names is trusted no more than a miss", async () => {
  const origin = await startOrigin({ "/a": "alpha" });
  const vault = testVault();
  await store(vault.root, { [`${origin.url}/a`]: "alpha" });
  flipByte(vault.file(`${origin.url}/a`));
  await verify(vault.root);
  expect((await vault.sync()).said(`${origin.url}/a`)).toMatch(/^skipped: .*allow_hosts/);
  expect(origin.requests).toEqual([]);
});

test("a read-only tree is checked, and nothing is marked", async () => {
  const { root, file } = await storedTree();
  writeFileSync(file("a"), "cut");
  execFileSync("chmod", ["-R", "a-w", root]);
  const { status, findings, stderr } = await verify(root, runAsUser);
  execFileSync("chmod", ["-R", "u+w", root]);
  expect(findings).toMatchObject([{ problem: "rotten", detail: "3 bytes, not 5" }]);
  expect(stderr).toMatch(/^Nothing was marked: .*permission denied/);
  expect(status).toBe(1);
});

test("a file that may not be read fails the check, but is not marked", async () => {
  const { root, file, shard } = await storedTree();
  chmodSync(file("a"), 0);
  expect(await verify(root, runAsUser)).toMatchObject({ status: 1, found: [`unreadable file ${FOLDER}/a`] });
  expect(readFileSync(shard, "utf8")).not.toContain("damaged");
  chmodSync(shard, 0);
  expect((await verify(root, runAsUser)).found).toContain(`unreadable records ${shard.slice(root.length + 1)}`);
});

test("beside a writer that replaces and removes bodies, only real damage is reported", async () => {
  const { root, file } = await storedTree();
  flipByte(file("a"));
  const writer = await TreeWriter.open(root);
  let running = true;
  const churn = (async () => {
    for (let round = 0; running; round++) {
      const urls = Array.from({ length: 200 }, (_, index) => `${SITE}/busy/${index}`);
      const commit = writer.commit(
        urls.map((url, index) =>
          (round + index) % 5 ? draft(writer.tree, url, `${round}`.padEnd(9)) : { key: keyFor(url), kind: "removed" },
        ),
      );
      writer.hurry();
      await commit;
    }
  })();
  const { findings, stderr } = await verify(root).finally(async () => {
    running = false;
    await churn;
    await writer.close();
  });
  expect(findings.filter(({ problem }) => problem !== "unrecorded")).toMatchObject([{ path: `${FOLDER}/a` }]);
  expect(stderr).toMatch(/Nothing was marked: .* is being written by process/);
});

test("a commit that is half done is not damage, with the lock or without", async () => {
  const { root, file } = await storedTree();
  const writer = await TreeWriter.open(root);
  const change = draft(writer.tree, `${SITE}/a`, "newer");
  await writeJournal(root, [change]);
  renameSync(join(root, change.bodies[0]!.path), file("a"));
  expect(await verify(root)).toMatchObject({ status: 0, found: [], summary: { unsettled: 1 } });
  await writer.close();
  expect(await verify(root)).toMatchObject({ status: 0, found: [], stderr: "" });
});

test.each([
  ["has rotted", (line: string) => line.replace('"size":', '"size"?')],
  ["has a rotten key", (line: string) => line.replace("test/a", "test/c")],
  ["is cut off", (line: string) => line.slice(0, 60)],
])("a line of the records that %s is named once, and dropped", async (_, spoil) => {
  const { root, shard } = await storedTree();
  writeFileSync(shard, spoil(readFileSync(shard, "utf8")));
  const { status, findings } = await verify(root);
  expect(findings).toMatchObject([
    { problem: "unrecorded", path: `${FOLDER}/a` },
    { problem: "rotten", kind: "records", detail: expect.stringMatching(/^line 1 is not a valid record: \{"key"/) },
  ]);
  expect(status).toBe(1);
  expect((await verify(root)).status).toBe(0);
});

test("a line that a kill cut short, and the next writer wrote again, is not damage", async () => {
  const { root, shard } = await storedTree();
  appendFileSync(shard, '{"key":"https/exa');
  await store(root, { [`${SITE}/a`]: "newer" });
  expect(await verify(root)).toMatchObject({ status: 0, found: [] });
});

test("a tree without records passes, stays as it is, and is not listed at length", async () => {
  const root = tempDir();
  writeFiles(root, Object.fromEntries(Array.from({ length: 25 }, (_, index) => [`${FOLDER}/${index}`, ""])));
  const { status, stdout } = await runCli(["verify", "--root", root]);
  expect(stdout).toMatch(/^(.*\n){20}\[UNRECORDED\] and 5 more.*\nChecked .* no damage, 25 unrecorded\.\n$/);
  expect(status).toBe(0);
  expect(readdirSync(root)).toEqual(["https"]);
});
