import { join } from "node:path";
import { expect, test } from "vitest";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { reader } from "../../../ecosystems/npm/project.ts";
import { readLockFiles } from "../../../pipeline/input/read-lock-files.ts";
import { tempDir } from "../../support/temp.ts";

// Nothing here is fetched.
const HOME = "https://home.test/";
const OPTIONS = { ...DEFAULT_PACKAGE_OPTIONS, registries: { ...DEFAULT_PACKAGE_OPTIONS.registries, npm: HOME } };
const HASH = `sha512-${Buffer.alloc(64).toString("base64")}`;
const COMMIT = "c".repeat(40);
const REPOSITORY = "https://git.test/lib.git";
const GIT = `git+${REPOSITORY}#${COMMIT}`;
const json = (value: object) => JSON.stringify(value, null, 2);

const summarize = (requests) =>
  requests.map(({ spec, download, repository }) => {
    if (repository) return `clone ${repository.url} ${repository.commit}`;
    if (download) return `${download.url.replace(HOME, "/")}${download.integrity === HASH ? " checked" : ""}`;
    const notes = [spec.locked && "locked", spec.detail?.integrity === HASH && "checked"];
    return [`${spec.name}@${spec.version}`, ...notes, spec.registry !== HOME && spec.registry]
      .filter(Boolean)
      .join(" ");
  });

const readLock = (name: string, text: string | Buffer, files = {}, options = OPTIONS) =>
  readLockFiles([join(tempDir({ ...files, [name]: text }), name)], options, []);

async function command(line: string, files = {}, env = {}, within = ".") {
  const project = { options: OPTIONS, folder: join(tempDir(files), within), env, warn: expect.unreachable };
  return summarize(await reader.readCommand(line.split(" "), project)).sort();
}

const NPM_1 = json({
  lockfileVersion: 1,
  dependencies: {
    a: {
      version: "1.0.0",
      resolved: "https://registry.npmjs.org/a/-/a-1.0.0.tgz",
      integrity: HASH,
      dependencies: { b: { version: "2.0.0" }, inside: { version: "1.0.0", bundled: true } },
    },
    alias: { version: "npm:@lab/real@3.0.0" },
    lib: { version: GIT },
    local: { version: "file:../local" },
  },
});

const NPM_3 = json({
  lockfileVersion: 3,
  packages: {
    "": { name: "project" },
    "node_modules/a": { version: "1.0.0", resolved: "https://registry.npmjs.org/a/-/a-1.0.0.tgz", integrity: HASH },
    "node_modules/a/node_modules/b": { version: "2.0.0", integrity: HASH },
    "node_modules/a/node_modules/inside": { version: "1.0.0", inBundle: true },
    "node_modules/alias": { name: "@lab/real", version: "3.0.0" },
    "node_modules/lib": { version: "1.0.0", resolved: GIT },
    "node_modules/mac": { version: "1.0.0", optional: true, os: ["darwin"] },
    "node_modules/member": { resolved: "packages/member", link: true },
    "packages/member": { version: "1.0.0" },
  },
});

const pnpmLock = (version: string, key: string, optional: string) => `lockfileVersion: ${version}
packages:
  '${key}':
    resolution: {integrity: ${HASH}}
  lib@${GIT}:
    resolution: {commit: ${COMMIT}, repo: ${REPOSITORY}, type: git}
    ${version === "'9.0'" ? "version: 1.0.0" : "name: lib"}
  local@file:local:
    resolution: {directory: local, type: directory}
  ${optional}
    resolution: {integrity: ${HASH}}
    os: [darwin]
${version === "'9.0'" ? `snapshots:\n  ${optional}\n` : ""}    optional: true
`;
const PNPM_9 = pnpmLock("'9.0'", "@lab/a@1.0.0", "mac@1.0.0:");

const YARN_1 = `# yarn lockfile v1

"@lab/a@^1.0.0", "@lab/a@~1.0":
  version "1.0.0"
  resolved "https://registry.yarnpkg.com/@lab/a/-/a-1.0.0.tgz#${"0".repeat(40)}"
  integrity ${HASH}
  dependencies:
    version "^9.0.0"

"alias@npm:real@3":
  version "3.0.0"

"lib@git+${REPOSITORY}":
  version "1.0.0"
  resolved "${GIT}"

"local@file:../local":
  version "1.0.0"
`;

const BERRY = `__metadata:
  version: 8

"alias@npm:@lab/a@^1":
  resolution: "@lab/a@npm:1.0.0"

"far@npm:1":
  resolution: "far@npm:1.0.0::__archiveUrl=https%3A%2F%2Ffiles.test%2Ffar"

"far@patch:far@npm%3A1#fix.patch":
  resolution: "far@patch:far@npm%3A1.0.0#fix.patch::version=1.0.0&hash=1"

"lib@${REPOSITORY}":
  resolution: "lib@${REPOSITORY}#commit=${COMMIT}"

"mac@npm:1":
  resolution: "mac@npm:1.0.0"
  conditions: os=darwin & cpu=arm64

"project@workspace:.":
  resolution: "project@workspace:."
`;

const CLONE = `clone ${REPOSITORY} ${COMMIT}`;
const LIB = [CLONE, `lib@${GIT} locked`];
const FROM_PNPM = ["/@lab/a/-/a-1.0.0.tgz checked", ...LIB];
const LOCKS = [
  ["npm 1", "package-lock.json", NPM_1, ["a@1.0.0 locked checked", "b@2.0.0 locked", "@lab/real@3.0.0 locked", ...LIB]],
  [
    "npm 3",
    "npm-shrinkwrap.json",
    NPM_3,
    ["/a/-/a-1.0.0.tgz checked", "b@2.0.0 locked checked", "@lab/real@3.0.0 locked", ...LIB],
  ],
  ["pnpm 5", "pnpm-lock.yaml", pnpmLock("5.4", "/@lab/a/1.0.0_peer@2.0.0", "/mac/1.0.0:"), FROM_PNPM],
  ["pnpm 6", "pnpm-lock.yaml", pnpmLock("'6.0'", "/@lab/a@1.0.0(peer@2.0.0)", "/mac@1.0.0:"), FROM_PNPM],
  ["pnpm 9", "pnpm-lock.yaml", PNPM_9, FROM_PNPM],
  [
    "Yarn 1",
    "yarn.lock",
    YARN_1,
    ["https://registry.yarnpkg.com/@lab/a/-/a-1.0.0.tgz checked", "real@3.0.0 locked", ...LIB],
  ],
  [
    "Yarn 4",
    "yarn.lock",
    BERRY,
    ["@lab/a@1.0.0 locked", "far@1.0.0 locked", "https://files.test/far", CLONE, `lib@${REPOSITORY}#${COMMIT} locked`],
  ],
];

test.each(LOCKS)("a lock file of %s gives what is installed here, however it is saved", async (_, name, text, all) => {
  const windows = `\uFEFF${text.replaceAll("\n", "\r\n")}`;
  for (const saved of [text, windows, Buffer.from(windows, "utf16le")]) {
    const { requests, warnings } = await readLock(name, saved);
    expect([summarize(requests), warnings]).toEqual([all, []]);
  }
});

test.each([
  ["package-lock.json", NPM_3, 7],
  ["pnpm-lock.yaml", PNPM_9, 3],
  ["yarn.lock", YARN_1, 3],
])("a package of %s is traced to its line", async (name, text, line) => {
  expect((await readLock(name, text)).requests[0].askedBy).toMatch(new RegExp(`${name}:${line}$`));
});

const yarnBlock = (head: string, resolved?: string) =>
  `${head}:\n  version "2.0.0"\n${resolved ? `  resolved "${resolved}"\n` : ""}`;
const berryBlock = (fields: string) => `__metadata:\n  version: 8\n"lib@npm:2":\n  ${fields}\n`;
const pnpmPackage = (resolution: string, rest = "") =>
  `lockfileVersion: '9.0'\npackages:\n  lib@2.0.0:\n    resolution: {${resolution}}\n${rest}`;
const TARBALL = "/lib/-/lib-2.0.0.tgz";
const TARBALL_URL = `https://home.test${TARBALL}`;

test.each([
  [
    "a folder before a registry version",
    "yarn.lock",
    yarnBlock('"lib@file:../lib", "lib@npm:lib@2.0.0"', TARBALL_URL),
    [TARBALL],
  ],
  ["only a link, but resolved to a tarball", "yarn.lock", yarnBlock('"lib@link:../lib"', TARBALL_URL), [TARBALL]],
  ["a folder and a range, with no URL", "yarn.lock", yarnBlock('"lib@file:../lib", lib@^2'), ["lib@2.0.0 locked"]],
  [
    "a tarball in the descriptor alone",
    "yarn.lock",
    yarnBlock('"lib@https://files.test/lib.tgz"'),
    ["https://files.test/lib.tgz"],
  ],
  [
    "http on the public registry",
    "yarn.lock",
    yarnBlock("lib@2", `http://registry.npmjs.org${TARBALL}`),
    [`https://registry.npmjs.org${TARBALL}`],
  ],
  [
    "another platform and a checksum",
    "yarn.lock",
    berryBlock('resolution: "lib@npm:2.0.0"\n  checksum: 10c0/00\n  conditions: os=darwin'),
    ["lib@2.0.0 locked"],
  ],
  [
    "a tarball relative to the registry",
    "pnpm-lock.yaml",
    pnpmPackage("tarball: download/lib.tgz"),
    ["/download/lib.tgz"],
  ],
  [
    "one optional snapshot of two",
    "pnpm-lock.yaml",
    pnpmPackage("", "    os: [darwin]\nsnapshots:\n  lib@2.0.0(a@1.0.0): {}\n  lib@2.0.0(a@2.0.0): {optional: true}\n"),
    [TARBALL],
  ],
  [
    "a URL, though the project bundles it",
    "package-lock.json",
    json({ dependencies: { lib: { version: "2.0.0", bundled: true, resolved: TARBALL_URL } } }),
    ["lib@2.0.0 locked"],
  ],
])("a locked package with %s is requested", async (_, name, text, expected) => {
  const { requests, warnings } = await readLock(name, text);
  expect([summarize(requests), warnings]).toEqual([expected, []]);
});

test.each([
  ["yarn.lock", yarnBlock('"lib@unknown:2"'), /:1:1: skipped a package: "lib@unknown:2"/],
  ["yarn.lock", berryBlock("version: 2.0.0"), /:3:1: skipped the package "lib": it has no resolution/],
  ["yarn.lock", berryBlock('resolution: "lib@unknown:2"'), /:4:1: skipped a package: "lib@unknown:2"/],
  ["pnpm-lock.yaml", pnpmPackage("type: 'custom:cdn'"), /:3:1: skipped the package "lib": .* type "custom:cdn"/],
])("a package of %s whose files are not known is reported (%#)", async (name, text, message) => {
  expect(await readLock(name, text)).toEqual({ requests: [], warnings: [expect.stringMatching(message)] });
});

const EMPTY_PNPM = "lockfileVersion: '9.0'\n";
const HEX_HASH = `sha512.${"0".repeat(128)}`;

test.each([
  [{ packageManager: `pnpm@10.0.1+${HEX_HASH}` }, ["pnpm@10.0.1 checked"]],
  [{ packageManager: "yarn@1.22.22" }, ["yarn@1.22.22"]],
  [{ packageManager: `yarn@4.5.0+${HEX_HASH}` }, ["@yarnpkg/cli-dist@4.5.0"]],
  [{ packageManager: `yarn@https://files.test/yarn.js#${HEX_HASH}` }, ["https://files.test/yarn.js checked"]],
  [{ devEngines: { packageManager: { name: "npm", version: "11.0.0" } } }, ["npm@11.0.0"]],
  [{ devEngines: { packageManager: { name: "npm", version: "^11" } } }, []],
  [{ pnpm: { configDependencies: { a: `1.0.0+${HASH}` } } }, ["/a/-/a-1.0.0.tgz checked"]],
  [
    { pnpm: { configDependencies: { a: { integrity: `1.0.0+${HASH}`, tarball: `${HOME}a.tgz` } } } },
    ["/a.tgz checked"],
  ],
])("the package.json beside a lock file names the tools that the install needs (%#)", async (manifest, expected) => {
  const { requests, warnings } = await readLock("pnpm-lock.yaml", EMPTY_PNPM, { "package.json": json(manifest) });
  expect([summarize(requests), warnings]).toEqual([expected, []]);
  for (const { askedBy } of requests) expect(askedBy).toMatch(/package.json:1$/);
});

test("with the public registry, Yarn 2+ comes from Yarn's own site, as Corepack takes it", async () => {
  const files = { "package.json": json({ packageManager: "yarn@4.5.0" }) };
  const { requests } = await readLock("yarn.lock", "__metadata: {}", files, DEFAULT_PACKAGE_OPTIONS);
  expect(summarize(requests)).toEqual(["https://repo.yarnpkg.com/4.5.0/packages/yarnpkg-cli/bin/yarn.js"]);
});

test("a packageManager that cannot be downloaded is reported", async () => {
  const { warnings } = await readLock("pnpm-lock.yaml", EMPTY_PNPM, {
    "package.json": json({ packageManager: "pnpm@^10" }),
  });
  expect(warnings).toEqual([expect.stringContaining('skipped the packageManager "pnpm@^10"')]);
});

test("a command asks for the packageManager, from Corepack's registry and the project's", async () => {
  const files = { "package.json": json({ packageManager: "pnpm@10.0.1" }) };
  const env = { COREPACK_NPM_REGISTRY: "https://env.test" };
  expect(await command("pnpm install", files, env)).toEqual(["pnpm@10.0.1", "pnpm@10.0.1 https://env.test/"]);
});

const binary = (file: string) => `{type: binary, url: "${HOME}${file}", integrity: ${HASH}}`;
const runtimeLock = (name: string, resolution: string) =>
  `${EMPTY_PNPM}packages:\n  ${name}@runtime:22.1.0:\n    resolution: ${resolution}\n    version: 22.1.0\n`;
const VARIANTS = `{type: variations, variants: [
      {resolution: ${binary("glibc.tar.gz")}, targets: [{os: linux, cpu: x64}]},
      {resolution: ${binary("musl.tar.gz")}, targets: [{os: linux, cpu: x64, libc: musl}]},
      {resolution: ${binary("win.zip")}, targets: [{os: win32, cpu: x64}, {os: win32, cpu: arm64}]}]}`;

test.each([
  ["node", VARIANTS, { os: "linux", cpu: "x64", libc: "glibc" }, ["/glibc.tar.gz checked"], []],
  ["deno", VARIANTS, { os: "win32", cpu: "arm64" }, ["/win.zip checked"], []],
  ["node", "{}", { os: "linux", cpu: "x64" }, [], [expect.stringContaining("no archive for linux-x64")]],
  ["bun", binary("only.zip"), { os: "darwin", cpu: "x64" }, ["/only.zip checked"], []],
  ["node", VARIANTS, { os: "darwin", cpu: "x64" }, [], [expect.stringMatching(/:3:1: .*no archive for darwin-x64/)]],
])(
  "pnpm's runtime %s is its locked archive for each platform (%#)",
  async (name, resolution, platform, ...expected) => {
    const options = { ...OPTIONS, platforms: [platform] };
    const { requests, warnings } = await readLock("pnpm-lock.yaml", runtimeLock(name, resolution), {}, options);
    expect([summarize(requests), warnings]).toEqual(expected);
  },
);

test("both documents of a pnpm lock file are read", async () => {
  const text = `---\n${PNPM_9.replace("@lab/a", "first")}\n---\n${PNPM_9}`.replaceAll("\n", "\r\n");
  expect(summarize((await readLock("pnpm-lock.yaml", text)).requests)).toEqual(
    expect.arrayContaining(["/first/-/first-1.0.0.tgz checked", ...FROM_PNPM]),
  );
});

test.each([
  ["package-lock.json", NPM_3.slice(0, 200), /package-lock.json:\d+:\d+: .*not valid JSON.*npm install/s],
  ["package-lock.json", NPM_3.replace("\n", "\n<<<<<<< HEAD\n"), /package-lock.json:2:1: /],
  ["package-lock.json", "[]", /not a valid npm lock file/],
  ["yarn.lock", "\n", /is empty.*yarn install/s],
  ["pnpm-lock.yaml", "packages: {}", /no lockfileVersion/],
  ["pnpm-lock.yaml", `${PNPM_9}<<<<<<< HEAD\n`, /not valid YAML.*pnpm install/s],
  ["yarn.lock", `${YARN_1}<<<<<<< HEAD\n`, /yarn.lock:19:1: .*yarn install/s],
])("a damaged %s is refused with what to do (%#)", async (name, text, message) => {
  await expect(readLock(name, text)).rejects.toThrow(message);
});

test("a package in an unknown form is skipped with a warning that shows no password", async () => {
  const packages = {
    "node_modules/a": { resolved: "ftp://me:secret@x.test/a" },
    "node_modules/b": { version: "1.0.0" },
  };
  const { requests, warnings } = await readLock("package-lock.json", json({ packages }));
  expect(summarize(requests)).toEqual(["b@1.0.0 locked"]);
  expect(warnings).toEqual([expect.stringContaining(':3:1: skipped a package: "a@ftp://x.test/a"')]);
});

test.each([
  ["pnpm-lock.yaml", PNPM_9, { ".npmrc": "registry=https://x.test\n@lab:registry=https://me:secret@lab.test/npm\n" }],
  ["yarn.lock", BERRY, { ".yarnrc.yml": "npmScopes:\n  lab:\n    npmRegistryServer: https://lab.test/npm\n" }],
])("the settings beside %s name a scope's registry", async (name, text, files) => {
  expect(summarize((await readLock(name, text, files)).requests)[0]).toContain("https://lab.test/npm/");
});

test("Yarn's own name for the public registry is used unless the config names another", async () => {
  const { requests } = await readLock("yarn.lock", BERRY, {}, DEFAULT_PACKAGE_OPTIONS);
  expect(requests[0].spec.registry).toBe("https://registry.yarnpkg.com/");
});

test.each([
  ["npm install -D a@^1 @lab/b --cache c ./folder", ["@lab/b@*", "a@^1"]],
  ["npm i -g a --registry https://near.test", ["a@* https://near.test/"]],
  ["npx --yes a@next argument", ["a@next"]],
  ["npx -p a -p b program", ["a@*", "b@*"]],
  ["npm create vite@5 folder", ["create-vite@5"]],
  ["pnpm --filter web add alias@npm:a@2", ["a@2"]],
  ["corepack yarn global add a", ["a@*"]],
  ["npm run build", []],
  ["pip install a", []],
])("`%s` asks for %j", async (line, expected) => {
  expect(await command(line)).toEqual(expected);
});

test("a command asks for its lock file, and for what was added to package.json later", async () => {
  const files = {
    "package.json": json({ dependencies: { a: "^1", b: "^3" }, devDependencies: { c: "1" } }),
    "package-lock.json": json({
      packages: {
        "node_modules/a": { version: "1.0.0", resolved: `${HOME}a/-/a-1.0.0.tgz` },
        "node_modules/b": { version: "2.0.0" },
      },
    }),
  };
  expect(await command("make", files)).toEqual(["a@1.0.0 locked", "b@2.0.0 locked", "b@^3", "c@1"]);
  expect(await command("npm update", files)).toContain("a@^1");
});

test("a package.json in a folder above counts for npm, and not for another program", async () => {
  const files = { "package.json": json({ dependencies: { a: "^1" } }) };
  expect(await command("npm install", files, {}, "native")).toEqual(["a@^1"]);
  expect(await command("cargo build", files, {}, "native")).toEqual([]);
});

test("in a workspace's member, a command asks for what all members, catalogs and overrides name", async () => {
  const files = {
    "package.json": json({ pnpm: { overrides: { "a>pinned": "1.2.3" } } }),
    "pnpm-workspace.yaml": "packages: [parts/*]\ncatalog: {a: ^4}\n",
    "parts/one/package.json": json({ name: "one", dependencies: { a: "catalog:", two: "workspace:*" } }),
    "parts/two/package.json": json({ name: "two", dependencies: { b: "2" } }),
  };
  expect(await command("pnpm install", files, {}, "parts/one")).toEqual(["a@^4", "b@2", "pinned@1.2.3"]);
});

test("a variable overrides the project's .npmrc, and a flag overrides both", async () => {
  const files = { "package.json": "{}", ".npmrc": "registry=https://file.test/" };
  const env = { NPM_CONFIG_REGISTRY: "https://env.test/" };
  expect(await command("npm i a", files)).toEqual(["a@* https://file.test/"]);
  expect(await command("npm i a", files, env)).toEqual(["a@* https://env.test/"]);
  expect(await command("npm i a --registry=https://flag.test", files, env)).toEqual(["a@* https://flag.test/"]);
});
