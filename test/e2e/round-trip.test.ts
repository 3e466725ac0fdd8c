import { randomBytes } from "node:crypto";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { parse } from "yaml";
import { clientVariables } from "../../servers/proxy/client-variables.ts";
import { afterTest } from "../support/cleanup.ts";
import { runProgram } from "../support/cli.ts";
import { commit, git, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { makeSite } from "../support/site.ts";
import { tempDir } from "../support/temp.ts";
import { testCertificate } from "../support/tls.ts";

test.each([
  ["cp", "-R"],
  ["rsync", "-a"],
])("a clone and a download that fail offline succeed after one sync of the miss log and %s", async (copy, flag) => {
  for (const program of ["curl", copy]) needs(program);
  const [repositories, tls, tool] = [tempDir(), await testCertificate(), randomBytes(400_000)];
  const head = commit(makeRepository(join(repositories, "team/app.git")));
  const forge = await startGitOrigin(repositories, { tls });
  afterTest(forge.close);
  const web = await startOrigin({ "/tool.bin": tool }, { tls });
  const heard = () => forge.requests.length + web.connections;
  const connected = makeSite({ allow_hosts: [forge.host, web.host], ca_file: tls.caFile });

  // One proxy runs from start to end: the tree changes under it.
  const [offlineTree, cwd] = [tempDir(), tempDir()];
  const proxy = await startProxy(offlineTree);
  const options = { cwd, env: clientVariables(proxy.url, proxy.caFile) };
  const work = async () => [
    (await runProgram("git", ["clone", `${forge.url}/team/app.git`], options)).status,
    (await runProgram("curl", ["-fsSO", `${web.url}/tool.bin`], options)).status,
  ];
  const logged = (): string[] => (parse(readFileSync(proxy.missLog, "utf8")).requests ?? []).map(({ url }) => url);

  expect(await work()).toEqual([128, 22]);
  const lacked = [`${forge.url}/team/app.git/info/refs?service=git-upload-pack`, `${web.url}/tool.bin`];
  await vi.waitFor(() => expect(logged().sort()).toEqual(lacked.sort()), 10_000);
  expect(heard()).toBe(0);

  cpSync(proxy.missLog, join(connected.dir, "requests/offline-misses.yaml"));
  const sync = await connected.sync();
  expect(sync.status, sync.stdout + sync.stderr).toBe(0);
  const heardFromSync = heard();
  expect((await runProgram(copy, [flag, `${connected.dir}/tree/.`, offlineTree])).status).toBe(0);

  expect(await work()).toEqual([0, 0]);
  expect(git(join(cwd, "app"), "rev-parse", "HEAD")).toBe(head);
  expect(readFileSync(join(cwd, "tool.bin")).equals(tool)).toBe(true);
  await proxy.running.stop();
  expect(logged()).toEqual([]);
  expect(heard()).toBe(heardFromSync);
});
