import { test, vi } from "vitest";
import { cliPath } from "../support/cli.ts";
import { succeeds } from "../support/trips/gap.ts";
import { clientOf, NPM, YARN } from "../support/trips/npm.ts";
import { expectCleanInstall, expectOneTrip, start } from "../support/trips/npm-gap.ts";
import { release } from "../support/trips/npm-registry.ts";

vi.setConfig({ testTimeout: 180_000 });
cliPath();

const FOREIGN = { os: ["aix"] };
const tool = (version: string) => [
  release(`tool@${version}`, { optionalDependencies: { foreign: version } }),
  release(`foreign@${version}`, FOREIGN),
];
const TOOL = { releases: () => tool("1.0.0"), dependencies: { tool: "^1" }, check: 'require("tool")' };

test("under exec, Yarn 1 gets other platforms' packages in one trip, also for an old release line", async () => {
  const releases = () => ["1.0.0", "2.0.0", "3.0.0", "4.0.0", "5.0.0"].flatMap(tool);
  await expectOneTrip((await start(clientOf(YARN, { ...TOOL, releases }))).gap, "exec");
});

test("Yarn 1 gets other platforms' packages in one trip, and their new versions in a refresh", async () => {
  const { registry, gap } = await start(clientOf(YARN, TOOL));
  await expectOneTrip(gap, "serve");
  for (const item of tool("1.1.0")) await registry.publish(item);
  await succeeds(gap.sync());
  await expectCleanInstall(gap, "serve");
});

test("npm writes a lock file after one trip, though it opens other platforms' bundles and shrinkwraps", async () => {
  const inside = { "node_modules/inside/package.json": JSON.stringify({ name: "inside", version: "1.0.0" }) };
  const releases = () => [
    release("tool@1.0.0", { optionalDependencies: { bundling: "1", wrapped: "1", foreign: "1" } }),
    release("bundling@1.0.0", { ...FOREIGN, dependencies: { inside: "1" }, bundleDependencies: ["inside"] }, inside),
    release(
      "wrapped@1.0.0",
      { ...FOREIGN, _hasShrinkwrap: true },
      { "npm-shrinkwrap.json": '{"lockfileVersion":3,"packages":{}}' },
    ),
    release("foreign@1.0.0", FOREIGN),
    release("inside@1.0.0"),
  ];
  const check = 'assert(require("./package-lock.json").packages["node_modules/bundling/node_modules/inside"])';
  const client = clientOf({ ...NPM, install: NPM.writeLock }, { ...TOOL, releases, check });
  await expectOneTrip((await start(client)).gap, "serve");
});
