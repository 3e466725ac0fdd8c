// Real pip, with no cache.
import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { openGap, succeeds } from "../support/trips/gap.ts";
import { pipRegistry } from "../support/trips/pypi.ts";
import { startPypiRegistry } from "../support/trips/pypi-registry.ts";

/** On a loaded machine: pip starts itself again to build a source. */
const SLOW_MS = 240_000;

test(
  "under exec, pip works after one trip with ranges that no miss shows, and skips a withheld version",
  async () => {
    needs("pip");
    const index = await startPypiRegistry({ plain: true });
    afterTest(index.close);
    await index.publish("old", "1.0", { requires: ["last"] });
    await index.publish("old", "1.1");
    await index.publish("last", "1.0");
    await index.publish("last", "1.1");
    const gap = openGap(pipRegistry(index, tempDir(), "", "old<1.1\nlast!=1.1 ; python_version >= '3'\n"), tempDir());
    expect((await gap.install("exec")).ok).toBe(false);
    await gap.sync();
    const installed = { ok: true, output: expect.stringMatching(/installed last-1.0 old-1.0$/m) };
    expect(await gap.install("exec")).toEqual(installed);

    index.files.delete(new URL((await index.publish("old", "1.0.1")).url).pathname);
    await gap.sync();
    expect(await gap.install("exec")).toEqual(installed);
    expect(gap.heardOffline()).toBe(0);
  },
  SLOW_MS,
);

/** `first` and what builds `last` are on a page of links. `last` itself is in the index, or else on the page too. */
async function startLinks() {
  needs("pip");
  const [index, links] = [await startPypiRegistry(), await startPypiRegistry({ plain: true })];
  afterTest(index.close);
  afterTest(links.close);
  const urls: string[] = [];
  async function link(name: string, version: string, fields = {}) {
    urls.push((await links.publish(name, version, fields)).url);
    const body = urls.map((url) => `<a href="..${new URL(url).pathname}">x</a>`).join("\n");
    links.files.set("/wheels/all.html", { body: `<!DOCTYPE html>${body}`, headers: { "content-type": "text/html" } });
    return urls.at(-1)!;
  }
  await link("first", "1.0", { requires: ["last"] });
  await link("unused", "1.0");
  return { index, links, link, page: `${links.url}/wheels/all.html` };
}

const missesOf = (gap) => (existsSync(gap.missLog) ? readFileSync(gap.missLog, "utf8").match(/url: http.*/g) : null);

test("pip installs from --find-links beside the index, also after a version that cannot be completed", {
  timeout: SLOW_MS,
}, async () => {
  const { index, links, link, page } = await startLinks();
  await index.publish("last", "1.0");
  const registry = pipRegistry(index, tempDir(), `--find-links ${page}\nfirst\n`);
  const [gap, keys] = [openGap(registry, tempDir()), await registry.lock()];
  await succeeds(gap.sync(keys));
  expect(await succeeds(gap.install("serve", true))).toMatch(/installed first-1.0 last-1.0$/m);
  expect(links.downloaded()).toEqual(["first-1.0-py3-none-any.whl"]);
  expect(missesOf(gap)).toBeNull();

  links.files.delete(new URL(await link("first", "2.0")).pathname);
  expect((await gap.sync(keys)).ok).toBe(false);
  expect(await succeeds(gap.install("serve", true))).toMatch(/installed first-1.0 last-1.0$/m);
});

test("under exec, pip with --no-index works after one trip, with a page, a file's URL and a source to build", {
  timeout: SLOW_MS,
}, async () => {
  const { index, links, link, page } = await startLinks();
  await link("last", "1.0", { build: ["builder"] });
  const builder = await links.publish("builder", "1.0");
  const requirements = `--no-index\n-f ${page}\n--find-links=${builder.url}\nfirst\n`;
  const gap = openGap(pipRegistry(index, tempDir(), "", requirements), tempDir());
  expect((await gap.install("exec")).ok).toBe(false);
  await gap.sync();
  await succeeds(gap.install("exec"));
  expect(index.heard()).toBe(0);
});
