import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readMissLog } from "../../vault/miss-log/read-miss-log.ts";
import { startOrigin } from "../support/origin.ts";
import { askedPaths, makeSite } from "../support/site.ts";

test("a failed command's packages are logged, trusted as little as a miss, and dropped from the log once they are stored", async () => {
  const origin = await startOrigin(({ url = "" }) => {
    const [, name, file] = url.split("/");
    if (name === "typo") return { status: 404 };
    const dist = { tarball: `${origin.url}/${name}/-/${name}-1.0.0.tgz` };
    const release = { name, version: "1.0.0", dist, dependencies: name === "top" ? { below: "^1" } : {} };
    const body = JSON.stringify({ name, "dist-tags": { latest: "1.0.0" }, versions: { "1.0.0": release } });
    return file ? "tarball" : { headers: { "content-type": "application/json" }, body };
  });
  const dependencies = {
    top: "^1",
    typo: "1",
    signed: `${origin.url}/a.tgz?token=hunter2`,
    denied: "http://127.0.0.1:7/a.tgz",
  };
  const keys = { deny_hosts: ["127.0.0.1:7"] };
  const site = makeSite(keys, {
    "package.json": JSON.stringify({ dependencies }),
    ".npmrc": `registry=${origin.url.replace("//", "//me:hunter2@")}/\n`,
    "Cargo.toml": "[broken",
  });
  const log = join(site.dir, "requests/offline-misses.yaml");
  const logged = async () => (await readMissLog(log)).packages?.map(({ spec }) => spec.name);
  const exec = (status: number) => site.start("exec", "--", "sh", "-c", `exit ${status}`).exited;

  expect([(await exec(0)).status, await logged()]).toEqual([0, undefined]);
  const failed = await exec(3);
  expect(failed.status).toBe(3);
  expect(failed.stderr).toMatch(/crate packages are not logged: .*Cargo.toml/);
  expect(failed.stderr).toContain("npm:signed is not logged: its URL has a secret");
  expect(failed.stderr).toMatch(/logged 2 items .*:\n {2}npm:top@\^1\n {2}npm:typo@1\nCarry /);
  expect(failed.stderr + readFileSync(log, "utf8")).not.toContain("hunter2");

  const refused = await site.sync();
  expect([refused.status, origin.connections]).toEqual([0, 0]);
  expect(refused.stdout + refused.stderr).toContain("allow_hosts");

  site.configure({ ...keys, allow_hosts: [`127.0.0.1:${origin.port}`] });
  expect((await site.sync()).status).toBe(0);
  expect(askedPaths(origin)).toContain("/below/-/below-1.0.0.tgz");
  expect((await exec(3)).stderr).toMatch(/logged 1 item .*:\n {2}npm:typo@1\nCarry /);
  expect(await logged()).toEqual(["typo"]);
});
