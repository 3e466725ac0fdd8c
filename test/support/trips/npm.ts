// npm, pnpm and both Yarns, against Verdaccio.
import { execFile } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Client, Install, Registry } from "./client.ts";
import { type Release, release, startVerdaccio } from "./npm-registry.ts";

export interface Tool {
  name: string;
  command: string[];
  lockFile: string;
  install: string[];
  installLocked: string[];
  writeLock: string[];
  env?(registry: string): Record<string, string>;
}

export interface Packages {
  releases(): Iterable<Release>;
  /** Of the project. */
  dependencies: Record<string, string>;
  /** More fields of its package.json, and more files. */
  manifest?: object;
  files?: Record<string, string>;
  /** A script that throws unless all is installed. */
  check: string;
}

const installed = (path: string) => [process.execPath, join(import.meta.dirname, "../../../node_modules", path)];

export const NPM: Tool = {
  name: "npm",
  command: ["npm"],
  lockFile: "package-lock.json",
  install: ["install"],
  installLocked: ["ci"],
  writeLock: ["install", "--package-lock-only"],
};
export const PNPM: Tool = {
  name: "pnpm",
  command: installed("pnpm/bin/pnpm.cjs"),
  lockFile: "pnpm-lock.yaml",
  install: ["install"],
  installLocked: ["install", "--frozen-lockfile"],
  writeLock: ["install", "--lockfile-only"],
};
export const YARN: Tool = {
  name: "Yarn 1",
  command: installed("yarn/bin/yarn.js"),
  lockFile: "yarn.lock",
  install: ["install"],
  installLocked: ["install", "--frozen-lockfile"],
  writeLock: ["install"],
};
export const BERRY: Tool = {
  name: "Yarn 4",
  command: installed("@yarnpkg/cli-dist/bin/yarn.js"),
  lockFile: "yarn.lock",
  install: ["install"],
  installLocked: ["install", "--immutable"],
  writeLock: ["install", "--mode=update-lockfile"],
};

const next = (name: string) => ({ "index.js": `module.exports = require("${name}");` });

/** Six deep, by a range, a scope, a tag and an alias, with a peer and a binary for each of two platforms. */
export const CHAIN: Packages = {
  releases: () => [
    release("first@1.0.0", { dependencies: { "@lab/second": "^1.0.0", peer: "1" } }, next("@lab/second")),
    release("@lab/second@1.0.0"),
    release("@lab/second@1.4.0", { dependencies: { third: "latest" }, peerDependencies: { peer: "1" } }, next("third")),
    release("@lab/second@2.0.0"),
    release("third@3.0.0", { dependencies: { alias: "npm:fourth@~0.2.0" } }, next("alias")),
    release("fourth@0.2.5", { dependencies: { fifth: ">=1 <2" } }, next("fifth")),
    release("fourth@0.3.0"),
    release(
      "fifth@1.0.0",
      { dependencies: { last: "^1.0.0" }, optionalDependencies: { native: "1.0.0", foreign: "1.0.0" } },
      { "index.js": 'require("native"); module.exports = require("last");' },
    ),
    release("native@1.0.0", { os: [process.platform] }),
    release("foreign@1.0.0", { os: ["aix"] }),
    release("peer@1.0.0"),
    release("last@1.0.0"),
  ],
  dependencies: { first: "^1.0.0" },
  check: 'assert.match(require("first"), /^last@1/)',
};

export const npm = clientOf(NPM, CHAIN);
export const pnpm = clientOf(PNPM, CHAIN);
export const yarn = clientOf(YARN, CHAIN);
export const berry = clientOf(BERRY, CHAIN);

export function clientOf(tool: Tool, packages: Packages, name = tool.name) {
  return {
    name,
    programs: tool === NPM ? ["npm"] : [],
    async start(folder: string) {
      const server = await startVerdaccio(folder);
      for (const item of packages.releases()) await server.publish(item);
      const lockFile = join(folder, "locked/project", tool.lockFile);
      const project = (place: string, args: string[]) => writeProject(tool, packages, server.url, place, args);
      return {
        ...server,
        // Should a client ask its maker for something after all, the miss goes no further.
        config: {
          allow_hosts: [new URL(server.url).host],
          deny_hosts: ["*.npmjs.org", "yarnpkg.com", "*.yarnpkg.com"],
          registries: { npm: server.url },
        },
        async lock() {
          const install = project(join(folder, "locked"), tool.writeLock);
          await run(install.commands[0]!, install);
          return { lock_files: [lockFile] };
        },
        async project(place: string, locked: boolean) {
          const install = project(place, locked ? tool.installLocked : tool.install);
          if (locked) copyFileSync(lockFile, join(install.cwd, tool.lockFile));
          return install;
        },
      } satisfies Registry;
    },
  } satisfies Client;
}

function writeProject(
  tool: Tool,
  { dependencies, manifest, files: more, check }: Packages,
  url: string,
  home: string,
  args: string[],
): Install {
  const cwd = join(home, "project");
  const npmrc = `registry=${url}\naudit=false\nfund=false\nupdate-notifier=false\nfetch-retries=0\nignore-scripts=true\n`;
  const berrySettings = {
    npmRegistryServer: url,
    unsafeHttpWhitelist: ["127.0.0.1"],
    nodeLinker: "node-modules",
    npmMinimalAgeGate: 0,
    enableTelemetry: false,
    enableImmutableInstalls: false,
  };
  const files = {
    "package.json": JSON.stringify({ name: "project", version: "1.0.0", private: true, dependencies, ...manifest }),
    ...(tool === BERRY ? { ".yarnrc.yml": JSON.stringify(berrySettings) } : { ".npmrc": npmrc }),
    ...(tool.name === YARN.name && { ".yarnrc": `registry "${url}"\ndisable-self-update-check true\n` }),
    ...more,
  };
  mkdirSync(cwd, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const inherited = Object.keys(process.env).filter((key) =>
    /^(?:npm_|yarn_|pnpm_|corepack_|xdg_|ci$)|_proxy$/i.test(key),
  );
  const env = {
    ...Object.fromEntries(inherited.map((key) => [key, undefined])),
    HOME: home,
    npm_config_globalconfig: join(home, "no-npmrc"),
    // An install must not succeed from the cache of an earlier one. As root, Yarn 1 ignores HOME for its cache.
    YARN_CACHE_FOLDER: join(home, "yarn-cache"),
    YARN_GLOBAL_FOLDER: join(home, "yarn-global"),
    COREPACK_HOME: join(home, "corepack"),
    npm_config_cache: join(home, "npm-cache"),
    ...(tool.lockFile === PNPM.lockFile && { npm_config_store_dir: join(home, "pnpm-store") }),
    ...tool.env?.(url),
  };
  return {
    commands: [[...tool.command, ...args]],
    cwd,
    env,
    check: () => run([process.execPath, "-e", check], { cwd, env }),
  };
}

async function run([program, ...args]: string[], { cwd, env }: Pick<Install, "cwd" | "env">): Promise<void> {
  await promisify(execFile)(program!, args, { cwd, env: { ...process.env, ...env } });
}
