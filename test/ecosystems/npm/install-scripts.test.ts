import { expect, test } from "vitest";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { followPackageScripts } from "../../../ecosystems/npm/install-scripts.ts";
import { nodeVersionsKey } from "../../../ecosystems/npm/node-versions.ts";
import { startOrigin } from "../../support/origin.ts";
import { setUp } from "./set-up.ts";

const LINUX = { os: "linux", cpu: "x64", libc: "glibc" };
const MUSL = { os: "linux", cpu: "arm64", libc: "musl" };
const WINDOWS = { os: "win32", cpu: "x64" };
const RELEASE = "https://nodejs.org/download/release/v22.12.0/";
const HEADERS = [`${RELEASE}node-v22.12.0-headers.tar.gz`, `${RELEASE}SHASUMS256.txt`];
const PRE_GYP = "node-pre-gyp install --fallback-to-build";
const BINARY = { host: "https://files.test/base", module_name: "addon" };
const GITHUB = { repository: { url: "git+https://github.com/lab/a.git" } };

/** Nothing is fetched: it only notes the URLs. */
function follow(install, fields = {}, { platform = LINUX, nodes = ["22.12.0"], isPrebuilt = true, files = {} } = {}) {
  const [urls, warnings] = [new Set(), []];
  const manifest = { name: "@lab/a", version: "1.2.3", scripts: { install, build: "node-gyp rebuild" }, ...fields };
  followPackageScripts(new Map(Object.entries({ "package.json": JSON.stringify(manifest), ...files })), {
    options: { ...DEFAULT_PACKAGE_OPTIONS, platforms: [platform], configKeys: { node_versions: nodes } },
    download: ({ url }) => urls.add(url),
    read: () => isPrebuilt,
    warn: (message) => warnings.push(message),
  });
  return { urls: [...urls], warnings };
}

test.each([
  [PRE_GYP, { binary: BINARY }, {}, ["https://files.test/base/addon-v1.2.3-node-v127-linux-x64.tar.gz"]],
  [
    "npx node-pre-gyp install",
    {
      binary: {
        ...BINARY,
        remote_path: "./v{major}/{toolset}",
        package_name: "{node_napi_label}-{libc}-{arch}.tgz",
        napi_versions: [3, 9, 10],
      },
    },
    { platform: MUSL, nodes: ["16.20.0", "22.12.0", "22.14.0"] },
    [3, 9, 10].map((napi) => `https://files.test/base/v1/napi-v${napi}-musl-arm64.tgz`),
  ],
  [PRE_GYP, { binary: BINARY }, { isPrebuilt: false }, [expect.stringContaining("files.test"), ...HEADERS]],
  ["node-pre-gyp install --build-from-source", { binary: BINARY }, {}, HEADERS],
  [
    "prebuild-install || npm run build",
    GITHUB,
    { platform: MUSL },
    ["https://github.com/lab/a/releases/download/v1.2.3/a-v1.2.3-node-v127-linuxmusl-arm64.tar.gz"],
  ],
  [
    "prebuild-install -r napi --tag-prefix=a@ || node-gyp rebuild",
    { ...GITHUB, binary: { napi_versions: [3, 6] } },
    {},
    ["https://github.com/lab/a/releases/download/a@1.2.3/a-v1.2.3-napi-v6-linux-x64.tar.gz"],
  ],
  [
    "prebuild-install || npm run build",
    GITHUB,
    { isPrebuilt: false },
    [expect.stringContaining("github.com"), ...HEADERS],
  ],
  ["JOBS=max node-gyp rebuild || exit 0", {}, { platform: WINDOWS }, [...HEADERS, `${RELEASE}win-x64/node.lib`]],
  [undefined, {}, { files: { "binding.gyp": "{}" } }, HEADERS],
  [undefined, { gypfile: false }, { files: { "binding.gyp": "{}" } }, []],
  ["node-gyp rebuild", { os: ["darwin"] }, {}, []],
])("the install script %j names its downloads (%#)", (script, fields, how, urls) => {
  expect(follow(script, fields, how)).toEqual({ urls, warnings: [] });
});

test.each([
  ["node install.js", {}, {}, /"@lab\/a@1.2.3" has an install script .*"node install.js".* url-vault record/],
  ["node-gyp rebuild", {}, { nodes: [] }, /node_versions is not set, so Node's headers are not downloaded/],
  ["prebuild-install", GITHUB, { nodes: [] }, /node_versions is not set, so its archive is chosen for Node/],
  ["prebuild-install", GITHUB, { isPrebuilt: false }, /no known prebuilt archive for Node 22.12.0 on linux-x64/],
  ["prebuild-install", GITHUB, { nodes: ["99.0.0"] }, /no known prebuilt archive for Node 99/],
  ["node-pre-gyp install", { binary: { host: "file:///etc" } }, {}, /no known prebuilt archive/],
])("the install script %j gets a warning if its downloads are not certain (%#)", (script, fields, how, message) => {
  expect(follow(script, fields, how).warnings).toEqual([expect.stringMatching(message)]);
});

test("node_versions takes exact versions, with or without a v", () => {
  const errors = [];
  const read = nodeVersionsKey.read(["v22.12.0", "20.1.0", 22], (...error) => void errors.push(error));
  expect([read, errors]).toEqual([["22.12.0", "20.1.0"], [[[2], expect.stringContaining("node --version")]]]);
});

test("a script is found in the tarball if the registry leaves it out, and is reported once", async () => {
  const { publish, spec, synced } = await setUp();
  const { versions } = await publish("a@1.0.0", { scripts: { postinstall: "node get.js" }, hasInstallScript: true });
  delete versions["1.0.0"].scripts;
  const { warnings } = await synced.sync({ listed: [spec("a"), spec("a", "1.0.0", { locked: true })] });
  expect(warnings).toEqual([expect.stringMatching(/^list.yaml:\d: "a@1.0.0" .*"node get.js"/)]);
});

test("an archive that a locked tarball names is not trusted as the lock file's own URL is", async () => {
  const { publish, tarballOf, synced } = await setUp();
  const other = await startOrigin(() => "archive");
  await publish("a@1.0.0", { scripts: { install: "prebuild-install" }, binary: { host: other.url } });
  const listed = [{ download: { url: tarballOf("a@1.0.0"), inspectAs: "npm" } }];
  const { problems } = await synced.sync({ listed, settings: { allowHosts: [] } });
  expect([problems, other.requests]).toEqual([[expect.stringContaining(`skipped ${other.url}/a-v1.0.0`)], []]);
});
