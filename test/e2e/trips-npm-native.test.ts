// Native modules, with the real tools that their install scripts run.
import { hash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { cliPath } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { testCertificate } from "../support/tls.ts";
import { succeeds } from "../support/trips/gap.ts";
import { clientOf, NPM, type Tool, YARN } from "../support/trips/npm.ts";
import { expectCleanInstall, start } from "../support/trips/npm-gap.ts";
import { pack, release } from "../support/trips/npm-registry.ts";

const TIME_LIMIT_MS = 180_000;
const HOSTS = ["nodejs.org", "github.com", "files.test"];
const TOOLS = join(import.meta.dirname, "../../node_modules/.bin");
cliPath();

const releases = () => [
  release("pre-gyp@1.0.0", {
    main: "index.js",
    scripts: { install: `${TOOLS}/node-pre-gyp install` },
    binary: { host: "https://files.test", remote_path: "./v{version}", module_name: "addon", module_path: "./out" },
  }),
  release("prebuilt@1.0.0", {
    scripts: { install: `${TOOLS}/prebuild-install` },
    repository: "https://github.com/lab/prebuilt.git",
  }),
  // The part of `node-gyp rebuild` that downloads.
  release("compiled@1.0.0", { scripts: { install: "node-gyp install --devdir=gyp" } }),
  release("other@1.0.0", { scripts: { postinstall: "node index.js" } }),
];
const PACKAGES = {
  releases,
  dependencies: Object.fromEntries(releases().map(({ manifest }) => [manifest.name, "1"])),
  check: `for (const file of ["pre-gyp/out/addon.node", "prebuilt/package/index.js", "compiled/gyp/${process.versions.node}/include/node/node.h"]) fs.statSync("node_modules/" + file)`,
};

/** One origin on loopback stands in for all of `HOSTS`, behind a proxy that leads nowhere else. */
async function startHosts() {
  const archive = await pack(release("addon@1.0.0", {}, { "addon.node": "", "include/node/node.h": "" }));
  const target = `node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  const headers = `node-${process.version}-headers.tar.gz`;
  const routes = {
    [`/v1.0.0/addon-v1.0.0-${target}`]: archive,
    [`/lab/prebuilt/releases/download/v1.0.0/prebuilt-v1.0.0-${target}`]: await pack(release("unpacked@1.0.0")),
    [`/download/release/${process.version}/${headers}`]: archive,
    [`/download/release/${process.version}/SHASUMS256.txt`]: `${hash("sha256", archive)}  ${headers}\n`,
  };
  const origin = await startOrigin(routes, { tls: await testCertificate(HOSTS) });
  const proxy = createServer().on("connect", (_, client) => {
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(client, connect(origin.port, "127.0.0.1"), client, () => {});
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  afterTest(() => void proxy.close());
  return { caFile: origin.caFile, proxy: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}` };
}

test.for([
  { tool: NPM, from: "entries" },
  { tool: NPM, from: "a lock file" },
  { tool: YARN, from: "a lock file" },
])("$tool.name installs native modules at once from $from", { timeout: TIME_LIMIT_MS }, async ({ tool, from }) => {
  // Scripts run only behind url-vault. Yarn 1 runs them by default, and the project's .npmrc stops npm's.
  const withScripts = (args: string[]) => (tool === NPM ? [...args, "--ignore-scripts=false"] : args);
  const running: Tool = {
    ...tool,
    install: withScripts(tool.install),
    installLocked: withScripts(tool.installLocked),
    writeLock: [...tool.writeLock, "--ignore-scripts"],
  };
  const { registry, gap } = await start(clientOf(running, PACKAGES));
  const { caFile, proxy } = await startHosts();
  Object.assign(registry, { syncEnv: { https_proxy: proxy } });
  const isLocked = from !== "entries";
  const prefetch = Object.keys(PACKAGES.dependencies).map((name) => ({ kind: "npm", name }));
  const output = await succeeds(
    gap.sync({
      ...(isLocked ? await registry.lock() : { prefetch }),
      ca_file: caFile,
      allow_hosts: [...registry.config.allow_hosts, ...HOSTS],
      node_versions: [process.versions.node],
    }),
  );
  expect(output.match(/.*install script.*/g)).toEqual([expect.stringMatching(/"other@1.0.0".*url-vault record/)]);
  await expectCleanInstall(gap, "serve", isLocked);
});
