// A disk that fills or turns read-only under sync, unpack and pack. Where a tmpfs can be mounted, git meets it too.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { keyOf } from "../../../vault/layout.ts";
import { Tree } from "../../../vault/tree.ts";
import { runProgram } from "../cli.ts";
import { faultyDisk } from "../disk/faulty-disk.ts";
import { commit, git, makeRepository, startGitOrigin } from "../git-origin.ts";
import { startOrigin } from "../origin.ts";

type Command = "sync" | "unpack" | "pack";

/** The mock fills the disk at the first write to such a path. The tests take the first few. */
const WRITES: [Command, RegExp][] = [
  ["sync", /tmp_packed-refs/],
  ["sync", /\/lock$/],
  ["sync", /\/tmp\/[\w-]+\/\d+$/],
  ["sync", /\/journal$/],
  ["sync", /\/nesting/],
  ["sync", /\/records\//],
  ["sync", /objects\/pack\/pack-.*idx$/],
  ["unpack", /\/incoming\/0\//],
  ["unpack", /\/incoming\/changes/],
  ["unpack", /objects\/pack\/pack-.*idx$/],
  ["unpack", /\/records\//],
  ["pack", /unfinished/],
  ["pack", /\/sent/],
];
const PATHS = ["/a", "/large", "/a/b"];
const PAGE = 4096;
const STEP = 6;
const ROOMY = "rw,size=64m,nr_inodes=9999";
const bodyOf = (path: string, version: number) => `${path} ${version}\n`.repeat(path === "/large" ? 3000 : 1);

interface Options {
  cli: string;
  folder: string;
  /** So many of the mock's faults, and no mount. */
  only?: number;
}

export async function runDisk({ cli, folder, only }: Options) {
  const counts = { "simulated faults": 0, "real full disks": 0, "real read-only disks": 0, "runs that failed": 0 };
  const writes = WRITES.slice(0, only);
  const runs = Array.from(new Set(writes.map(([command]) => command)), async (command) => {
    const scene = await setScene(cli, join(folder, command));
    const tally = (kind: keyof typeof counts, hasFailed: boolean) => {
      counts[kind]++;
      counts["runs that failed"] += Number(hasFailed);
    };
    try {
      for (const [, fullAt] of writes.filter(([one]) => one === command)) {
        const disk = faultyDisk(scene.disk, { fullAt });
        tally("simulated faults", await strike(scene, command, `full at ${fullAt}`, { env: disk.env }));
        assert(disk.hasFilled(), `${command} never wrote to ${fullAt}`);
      }
      if (only === undefined) await onRealDisk(scene, command, tally);
    } finally {
      await scene.close();
    }
  });
  // Each must have unmounted its disk before an error ends the process.
  await Promise.allSettled(runs);
  await Promise.all(runs);
  return counts;
}

/** Does nothing for a user who may not mount. */
async function onRealDisk(
  scene: Scene,
  command: Command,
  tally: (kind: `real ${"full" | "read-only"} disks`, hasFailed: boolean) => void,
) {
  if (spawnSync("mount", ["-t", "tmpfs", "-o", ROOMY, "tmpfs", scene.disk]).status !== 0) return;
  const remount = (options: string) => void execFileSync("mount", ["-o", `remount,${options}`, scene.disk]);
  const limited = (limit: () => string) => ({ begin: () => remount(limit()), end: () => remount(ROOMY) });
  try {
    tally(
      "real read-only disks",
      await strike(
        scene,
        command,
        "read-only",
        limited(() => "ro"),
      ),
    );
    for (const unit of ["pages", "inodes"]) {
      // Ever more room, until it is enough.
      for (let spare = 0, hasFailed = true; hasFailed; spare += STEP) {
        const limit = () => {
          const { blocks, bfree, files, ffree } = statfsSync(scene.disk);
          return unit === "pages" ? `size=${(blocks - bfree + spare) * PAGE}` : `nr_inodes=${files - ffree + spare}`;
        };
        hasFailed = await strike(scene, command, `${spare} ${unit} free`, limited(limit));
        tally("real full disks", hasFailed);
      }
    }
  } finally {
    execFileSync("umount", [scene.disk]);
  }
}

type Scene = Awaited<ReturnType<typeof setScene>>;

/** Runs a command under a fault, and again without. Returns whether the first run failed. */
async function strike(
  scene: Scene,
  command: Command,
  fault: string,
  { env, begin, end }: { env?: Record<string, string>; begin?(): void; end?(): void },
) {
  const args = await scene.prepare(command);
  begin?.();
  const first = await scene.run(args, env).finally(end);
  const story = `${command}, ${fault}:\n${first.said}`;
  assert(first.status === 0 || first.status === 1, story);
  if (first.status === 1) assert.match(first.said, /the disk is (full|read-only)|not enough disk space/, story);
  assert.doesNotMatch(first.said, /\n +at |has a bug|damaged|Skipped http/, story);
  assert(!existsSync(join(scene.root, ".url-vault/lock")), `the lock is left after ${story}`);
  scene.expectVersions(first.status === 0 ? [2] : [1, 2], story);
  for (const next of [args, ["verify", "--root", scene.root]]) {
    const { status, said } = await scene.run(next);
    assert.equal(status, 0, `${next.join(" ")}:\n${said}\nafter ${story}`);
  }
  scene.expectVersions([2], story);
  return first.status === 1;
}

/** A tree at version 1, and origins at version 2, in which history was rewritten. */
async function setScene(cli: string, folder: string) {
  const [disk, repositories] = [join(folder, "disk"), join(folder, "git")];
  const [root, bundle] = [join(disk, "tree"), join(folder, "bundle")];
  mkdirSync(disk, { recursive: true });
  let version = 1;
  const origin = await startOrigin(({ url }) => bodyOf(url!, version));
  const app = makeRepository(join(repositories, "app"));
  const gitOrigin = await startGitOrigin(repositories);
  const close = () => Promise.all([origin.close(), gitOrigin.close()]);
  const commits = [commit(app)];

  async function run(args: string[], env?: Record<string, string>) {
    const { status, stdout, stderr } = await runProgram(process.execPath, [cli, ...args], { cwd: folder, env });
    return { status, said: stdout + stderr };
  }
  async function succeed(...args: string[]) {
    const { status, said } = await run(args);
    assert.equal(status, 0, said);
  }
  function configure() {
    const prefetch = PATHS.slice(0, version + 1).map((path) => ({ kind: "url", url: origin.url + path }));
    const config = {
      destination_dir: root,
      min_free_disk: 0,
      retries: 0,
      prefetch,
      repositories: [{ url: `${gitOrigin.url}/app` }],
    };
    writeFileSync(join(folder, "config.yaml"), JSON.stringify(config));
  }
  const keep = () => cpSync(root, join(folder, `version-${version}`), { recursive: true });
  function restore(which: number) {
    for (const path of [root, join(disk, "bundle")]) rmSync(path, { recursive: true, force: true });
    cpSync(join(folder, `version-${which}`), root, { recursive: true });
  }

  configure();
  await succeed("--once").catch((error) => close().then(() => Promise.reject(error)));
  keep();
  version = 2;
  git(app, "update-ref", "-d", "HEAD");
  commits.push(commit(app));
  configure();

  async function prepare(command: Command): Promise<string[]> {
    if (command !== "sync" && !existsSync(bundle)) {
      restore(1);
      await succeed("--once");
      keep();
      await succeed("pack", "--to", bundle);
    }
    restore(command === "pack" ? 2 : 1);
    return { sync: ["--once"], unpack: ["unpack", bundle], pack: ["pack", "--to", join(disk, "bundle")] }[command];
  }

  /** As a reader finds it. The first commit is never lost, and what version 1 lacks may be absent. */
  function expectVersions(versions: number[], story: string) {
    const tree = new Tree(root);
    for (const path of PATHS) {
      const record = tree.current(keyOf("url", new URL(origin.url + path)));
      if (!record && path === PATHS[2] && versions.includes(1)) continue;
      const body = record?.kind === "body" ? openText(tree, record.bodies[0]!.path) : undefined;
      assert(
        versions.some((one) => body === bodyOf(path, one)),
        `${path} is wrong after ${story}`,
      );
    }
    const mirror = tree.absolute(tree.findMirror(new URL(`${gitOrigin.url}/app`))!);
    tree.close();
    const [head, first] = git(mirror, "rev-parse", "HEAD^{commit}", `${commits[0]}^{commit}`).split("\n");
    assert(first === commits[0] && versions.some((one) => head === commits[one - 1]), `HEAD is wrong after ${story}`);
  }

  return { disk, root, run, prepare, expectVersions, close };
}

function openText(tree: Tree, path: string): string | undefined {
  const file = tree.bodyFile(path);
  return file && readFileSync(tree.absolute(file.path), "utf8");
}
