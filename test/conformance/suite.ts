// What every ecosystem must do, through the built command and with its real client. A feature that must work for all
// ecosystems adds its checks here.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Ecosystem } from "../../ecosystems/shared/ecosystem.ts";
import { afterTest } from "../support/cleanup.ts";
import { CHECKOUT, runProgram } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { openGap, succeeds } from "../support/trips/gap.ts";
import type { Fixture } from "./fixture.ts";

/** Only to end a test that hangs: each runs a real client several times, often on a busy machine. */
const SLOW = { timeout: 300_000 };

/** `checkout` is built, and has the ecosystem in its table. */
export function conformanceSuite(ecosystem: Ecosystem, fixture: Fixture, checkout: () => string): void {
  const kind = ecosystem.id;

  async function start() {
    fixture.programs.forEach(needs);
    const started = await fixture.start(tempDir());
    afterTest(started.registry.close);
    const gap = openGap(started.registry, tempDir(), checkout());
    return {
      ...started,
      gap,
      prefetch: [{ kind, ...started.entry }, ...(started.otherEntries ?? [])],
      async json(...args: string[]) {
        const { ok, output, stdout } = await gap.run(...args, "--config", gap.config, "--json");
        expect(ok, output).toBe(true);
        return JSON.parse(stdout);
      },
      packages: () => packagesOf(checkout(), gap.config),
    };
  }

  test("an entry crosses in a bundle with all that it needs, and the client installs it at once", SLOW, async () => {
    const { gap, prefetch } = await start();
    await succeeds(gap.sync({ prefetch }));
    const bundle = join(tempDir(), "trip.tar");
    await succeeds(gap.run("pack", "--root", gap.root, "--for", "lab", "--to", bundle));
    rmSync(gap.root, { recursive: true });
    await succeeds(gap.run("unpack", "--root", gap.root, bundle));
    await succeeds(gap.install("serve"));
    expect(gap.heardOffline()).toBe(0);
  });

  test(
    "status knows whether an entry is complete, and prune keeps its files until it leaves the list",
    SLOW,
    async () => {
      const { gap, prefetch, json, packages, purls } = await start();
      const other = { kind: "url", url: `${(await startOrigin({ "/a": "a" })).url}/a` };
      await succeeds(gap.sync({ prefetch: [...prefetch, other] }));
      expect((await json("status")).entries).toMatchObject({ held: prefetch.length + 1, lacking: 0 });
      expect((await json("prune")).removals).toEqual([]);

      const { files } = (await packages()).find(({ purl }) => purl === purls.last);
      await succeeds(gap.sync({ prefetch: [other] }));
      expect((await json("prune", "--yes")).removals.map(({ url }) => url)).toEqual(expect.arrayContaining(files));
      expect((await json("status")).totals.files).toBe(1);

      gap.configure({ prefetch: prefetch.slice(0, 1) });
      expect((await json("status")).lacking).toMatchObject([{ kind: "package", reason: "lacks_files" }]);
    },
  );

  test("the resolver reports each package with its purl, its files and what led to it", SLOW, async () => {
    const { gap, prefetch, packages, purls } = await start();
    const synced = await succeeds(gap.sync({ prefetch }));
    const byPurl = new Map((await packages()).map((pkg) => [pkg.purl, pkg]));
    const chain = [purls.last];
    while (byPurl.get(chain.at(-1))?.parent) chain.push(byPurl.get(chain.at(-1)).parent);
    expect(chain.at(-1), [...byPurl.keys()].join("\n")).toBe(purls.first);
    for (const purl of chain) {
      expect(byPurl.get(purl)).toMatchObject({
        askedBy: "connected.yaml:1",
        files: expect.arrayContaining([expect.any(String)]),
      });
      for (const url of byPurl.get(purl).files) expect(synced).toContain(`[OK] download ${url} `);
    }
  });

  if (ecosystem.lockFiles) {
    test("with its lock file the client installs at once", SLOW, async () => {
      const { gap, registry } = await start();
      await succeeds(gap.sync(await registry.lock()));
      await succeeds(gap.install("serve", true));
      expect(gap.heardOffline()).toBe(0);
    });
  }

  test.for([
    ["exec", 1],
    ["serve", fixture.tripsUnderServe],
  ] as const)("under %s an install that failed works after %i trip(s)", SLOW, async ([under, trips]) => {
    const { gap } = await start();
    for (let trip = 0; trip < trips; trip++) {
      expect((await gap.install(under)).ok).toBe(false);
      await gap.sync();
    }
    await succeeds(gap.install(under));
    expect(gap.heardOffline()).toBe(0);
    expect(readFileSync(gap.missLog, "utf8")).not.toContain("packages:");
  });

  test("a version that is not complete stays hidden from the client, and a later sync completes it", SLOW, async () => {
    const { gap, prefetch, json, packages, publishUpdate, publishDependency, updatePurl } = await start();
    await succeeds(gap.sync({ prefetch }));
    await publishUpdate();
    expect(await gap.sync({ prefetch })).toMatchObject({
      ok: false,
      output: expect.stringMatching(/^\[ERROR\].*late/m),
    });
    await succeeds(gap.install("serve"));
    expect(gap.heardOffline()).toBe(0);

    await publishDependency();
    await succeeds(gap.sync({ prefetch }));
    expect((await json("status")).lacking).toEqual([]);
    expect((await packages()).map(({ purl }) => purl)).toContain(updatePurl);
  });

  test(
    "a package that the registry does not have is an error that names its entry, and the rest is fetched",
    SLOW,
    async () => {
      const { gap, prefetch, entry, json } = await start();
      const name = entry.name.replace("first", "unknown");
      gap.configure({ prefetch: [{ kind, ...entry, name }, ...prefetch] });
      const { ok, stdout } = await gap.run("--config", gap.config, "--once", "--json");
      const failed = stdout.split("\n").filter((line) => line.includes('"failed"'));
      expect(ok).toBe(false);
      expect(failed.map((line) => JSON.parse(line))).toMatchObject([
        { url: `${kind}:${name}`, asked_by: "connected.yaml:1" },
      ]);
      expect((await json("status")).entries).toMatchObject({ held: prefetch.length, lacking: 1 });
    },
  );

  test("its example is a valid entry, and a wrong name gets an error with the example", async () => {
    const plan = (name: string) => {
      const cwd = tempDir({ "config.yaml": `destination_dir: tree\nprefetch:\n- {kind: ${kind}, name: "${name}"}\n` });
      return runProgram(process.execPath, [join(checkout(), "dist/url-vault.js"), "--once", "--dry-run"], { cwd });
    };
    expect(await plan(ecosystem.spec.example)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(` ${kind}:`),
    });
    const { status, stderr } = await plan("../x");
    expect(status).toBe(1);
    expect(stderr).toMatch(/config.yaml:3:\d+: "..\/x" is not a valid \w+ package name/);
    expect(stderr).toContain(ecosystem.spec.example);
  });

  test.for(ecosystem.lockFiles?.names ?? [])("a folder in lock_files is searched for %s", async (name) => {
    const cwd = tempDir({ "config.yaml": "destination_dir: tree\nlock_files: [app]\n", "app/.keep": "" });
    writeFileSync(join(cwd, "app", name), "\0");
    const { stderr } = await runProgram(process.execPath, [join(checkout(), "dist/url-vault.js"), "--dry-run"], {
      cwd,
    });
    expect(stderr).toContain(`app/${name}:1:1`);
  });
}

export async function packagesOf(checkout: string, config: string) {
  const tsx = join(CHECKOUT, "node_modules/.bin/tsx");
  const args = [join(import.meta.dirname, "print-packages.ts"), checkout, config];
  const { stdout, stderr } = await runProgram(tsx, args, { cwd: join(config, "..") });
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}
