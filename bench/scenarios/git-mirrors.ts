import assert from "node:assert/strict";
import { cpSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commit, git, gitAsync, makeRepository, startGitOrigin } from "../../test/support/git-origin.ts";
import { measure, type Sample, URL_VAULT } from "../measure.ts";
import type { Comparison, Scenario } from "../scenario.ts";

const COUNT = 200;
const PARALLEL = 8;

export const gitMirrors: Scenario = {
  title: `${COUNT} unchanged git mirrors, served by git http-backend, ${PARALLEL} at a time`,
  baselineName: "git remote update",
  rounds: 3,
  maxRatio: 0.6,
  goal: 0.3,
  prepare,
};

async function prepare(dir: string): Promise<Comparison> {
  const names = Array.from({ length: COUNT }, (_, index) => `${index}.git`);
  const work = makeRepository(join(dir, "work"));
  for (let version = 1; version <= 10; version++) git(work, "tag", `v${version}`, commit(work));
  git(dir, "clone", "--quiet", "--bare", "--no-local", "--template=", work, "bare");
  for (const name of names) cpSync(join(dir, "bare"), join(dir, "origin", name), { recursive: true });
  const origin = await startGitOrigin(join(dir, "origin"));

  await gitAsync(dir, ["clone", "--quiet", "--mirror", "--template=", `${origin.url}/0.git`, "clone"]);
  const cloneConfig = readFileSync(join(dir, "clone/config"), "utf8");
  for (const name of names) {
    cpSync(join(dir, "clone"), join(dir, "git", name), { recursive: true });
    writeFileSync(join(dir, "git", name, "config"), cloneConfig.replace("/0.git", `/${name}`));
  }
  writeFileSync(join(dir, "names"), names.join("\n"));
  const update = "git -C git/{} remote update --prune && git -C git/{} update-server-info";

  const entries = names.map((name) => `  - url: ${origin.url}/${name}\n`).join("");
  const limits = `max_parallel: ${PARALLEL}\nmax_per_host: ${PARALLEL}\n`;
  writeFileSync(join(dir, "config.yaml"), `destination_dir: tree\n${limits}repositories:\n${entries}`);
  const sync = [...URL_VAULT, "--config", "config.yaml", "--once"];
  await measure(dir, sync);

  function side(folder: string, command: string[]): () => Promise<Sample> {
    const writeTimes = () => names.map((name) => statSync(join(dir, folder, name, "packed-refs")).mtimeMs);
    return async () => {
      const before = writeTimes();
      origin.requests.length = 0;
      const sample = await measure(dir, command);
      const requested = new Set(origin.requests.map(({ url }) => url.split("/")[1]));
      assert.deepEqual(requested, new Set(names), `${folder}: a repository got no request`);
      assert.deepEqual(writeTimes(), before, `${folder}: unchanged refs were written again`);
      return sample;
    };
  }

  return {
    ours: side(`tree/http/127.0.0.1+${origin.port}`, sync),
    baseline: side("git", ["xargs", "--arg-file=names", `-P${PARALLEL}`, "-I{}", "sh", "-c", update]),
    close: origin.close,
  };
}
