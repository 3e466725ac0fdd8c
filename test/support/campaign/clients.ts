// Clients that misbehave, against `serve` and `archive serve`. Whatever host a request names, it goes to those two.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import { type PathocOptions, pathoc } from "../../../servers/pathod/pathoc.ts";
import * as faults from "./client-faults.ts";
import { makeFixtures, WANTS_TYPE } from "./client-fixtures.ts";
import { Crowd } from "./crowd.ts";
import { until, type WatchedServer, watchServer } from "./watched-server.ts";

interface Options {
  seed: number;
  cli: string;
  folder: string;
  /** At 1, a thousand clients linger at once, and the time-outs take their real time. */
  scale: number;
}

/** A way to reach a server, and what to send on it. */
interface Way {
  url: string;
  options?: PathocOptions;
  brief: faults.Brief[];
  honest: string[];
}

interface Target {
  server: WatchedServer;
  ways: Way[];
  lingering: faults.Lingering[];
  /** Opens the clients that need more than a string of bytes. */
  more?(crowd: Crowd): Promise<void>;
}

const ORIGIN = "http://vault.test";
const FEW_FILES = 200;
const GROWTH_MIB = { live: 8, resident: 400 };

export async function run(options: Options) {
  const { cli, folder, scale } = options;
  const { root, archive, commits, dump } = await makeFixtures(folder);
  const servers: WatchedServer[] = [];
  const start = async (args: string[], maxFiles?: number) => {
    servers.push(await watchServer(cli, args, { folder, mockClock: scale < 1, maxFiles }));
    return servers.at(-1)!;
  };
  const serve = ["serve", "--root", root, "--miss-log", "misses.yaml", "--ca-dir", "ca"];
  const replay = ["archive", "serve", archive, "--archive-to", "dumps", "--max-memory", "4", "--quiet"];
  try {
    const proxy = proxyTarget(await start(serve), readFileSync(join(folder, "ca/ca.pem"), "utf8"), commits);
    const replayer = replayTarget(await start(replay), dump);
    const counts = await Promise.all([assail(proxy, options), assail(replayer, options)]);
    await starve(await start(serve, FEW_FILES), `${ORIGIN}/small`);
    await starve(await start(replay, FEW_FILES), "/web/+inf/https://vault.test/small");
    return { serve: counts[0], "archive serve": counts[1] };
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

function proxyTarget(server: WatchedServer, ca: string, commits: { small: string; large: string }): Target {
  const wanting = (id: string) => `0032want ${id}\n00000009done\n`;
  const way = (origin: string) => ({
    brief: faults.briefAtProxy(origin),
    honest: [
      `get:'${origin}/small'`,
      `get:'${origin}/large':h'Range'='bytes=0-9'`,
      `post:'${origin}/app.git/info/lfs/objects/batch':${faults.HONEST_BATCH}`,
      `post:'${origin}/app.git/git-upload-pack':c'${WANTS_TYPE}':b'${wanting(commits.small)}'`,
    ],
  });
  const options = { proxy: server.url, ca };
  return {
    server,
    ways: [
      { url: server.url, ...way(ORIGIN) },
      { url: ORIGIN, options, ...way("") },
      { url: "https://vault.test", options, ...way("") },
    ],
    lingering: faults.lingeringAtProxy(ORIGIN),
    async more(crowd) {
      for (const { bytes, needsRealClock } of faults.lingeringAtProxy(ORIGIN)) {
        if (needsRealClock) continue;
        const secure = connectTls({ socket: await crowd.open(), ca, host: "127.0.0.1" }).on("error", () => {});
        await once(secure, "secureConnect");
        secure.pause().write(bytes);
      }
      // Clones that are never read take all of git's turns.
      const clone = faults.post(`${ORIGIN}/app.git/git-upload-pack`, WANTS_TYPE, 63) + wanting(commits.large);
      for (let count = 0; count < 8; count++) await crowd.linger({ bytes: clone });
      await until("eight gits run", () => server.children() === 8);
    },
  };
}

function replayTarget(server: WatchedServer, dump: Buffer): Target {
  const [small, large] = ["/web/+inf/https://vault.test/small", "/web/+inf/https://vault.test/large"];
  const escaped = dump.toString("hex").replace(/../g, "\\x$&");
  const honest = [`get:'${small}'`, `get:'${large}'`, `post:/pwebarc/dump:c'application/cbor':b'${escaped}'`];
  const ways = [{ url: server.url, brief: faults.briefAtReplay(small), honest }];
  return { server, ways, lingering: faults.lingeringAtReplay(large) };
}

async function assail({ server, ways, lingering, more }: Target, { seed, scale }: Options) {
  const counts = { "bad requests": 0, "at once": 0, "honest answered": 0 };
  const send = (way: Way, spec: string, round = 0) =>
    pathoc(way.url, spec, { ...way.options, seed: seed + round, timeoutMs: 45_000 });
  const askHonestly = async () => {
    for (const way of ways) {
      for (const spec of way.honest) {
        const { status, error } = await send(way, spec);
        assert(!error && (status === 200 || status === 206), `${way.url} answered ${spec} with ${error ?? status}`);
        counts["honest answered"]++;
      }
    }
  };
  await askHonestly();
  const before = await settle(server);
  const comeBack = () =>
    until(
      () => `${before.files} files and no child are left, not ${server.children()} and ${server.listFiles().join(" ")}`,
      () => server.files() <= before.files && server.children() === 0,
    );

  for (let round = 0; round < Math.ceil(2 * scale); round++) {
    for (const way of ways) {
      for (const [spec, ...statuses] of way.brief) {
        const { status } = await send(way, spec, round);
        assert(statuses.includes(status), `${way.url} answered ${spec} with ${status}`);
      }
      for (const spec of way.honest) await send(way, `${spec}:dr`, round);
      counts["bad requests"] += way.brief.length + way.honest.length;
    }
  }
  await comeBack();

  // First those that leave in the end, then those that the server must get rid of.
  for (const leave of [true, false]) {
    const crowd = new Crowd(server);
    try {
      const kinds = lingering.filter((kind) => leave || scale === 1 || !kind.needsRealClock);
      const size = Math.max(1000 * scale, kinds.length);
      while (crowd.size < size) {
        for (const kind of kinds) if (crowd.size < size) await crowd.linger(kind);
      }
      await askHonestly();
      assert(server.files() <= before.files + 2 * size + 8, `${size} clients hold ${server.files()} files`);
      counts["at once"] = Math.max(counts["at once"], size);
      if (leave) crowd.leave();
      else {
        await more?.(crowd);
        // On a busy machine the mocked clock outruns the server, so only the real one is held to the limit.
        const isGone = () => server.files() <= before.files;
        const outlast = () => crowd.lastUntil("the crowd is gone", isGone, scale < 1 ? 5000 : 150);
        await (scale < 1 ? outlast() : Promise.all([outlast(), askHonestly()]));
      }
      await comeBack();
    } finally {
      crowd.leave();
    }
  }

  await askHonestly();
  const after = await settle(server);
  assert(after.live - before.live <= GROWTH_MIB.live, `live memory went from ${before.live} to ${after.live} MiB`);
  assert(after.resident - before.resident <= GROWTH_MIB.resident, `${after.resident} MiB are resident`);
  await until("no scratch repository is left", () => !more || server.scratchRepos() === 0);
  const warnings = server.output.stderr.split("\n").filter((line) => line && !/^Replaying|trust the CA/.test(line));
  assert.deepEqual(warnings, []);
  return {
    ...counts,
    files: `${before.files} → ${after.files}`,
    "live MiB": `${before.live} → ${after.live}`,
    "resident MiB": `${before.resident} → ${server.peakMib()} → ${after.resident}`,
  };
}

/** More silent clients than the server may have files. */
async function starve(server: WatchedServer, target: string): Promise<void> {
  const crowd = new Crowd(server);
  try {
    for (let count = 0; count < 2 * FEW_FILES; count++) await crowd.open();
    assert.equal((await pathoc(server.url, `get:'${target}'`)).body.toString(), "hello");
  } finally {
    crowd.leave();
  }
}

async function settle(server: WatchedServer) {
  let files = -1;
  await until("the server is at rest", async () => {
    const earlier = files;
    await sleep(100);
    files = server.files();
    return files === earlier && server.children() === 0;
  });
  return { files, live: await server.liveMib(), resident: server.residentMib() };
}
