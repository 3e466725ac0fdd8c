// Answers that are steps to something else: a git origin's refs and pack, an LFS server's, and a registry's index.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { join } from "node:path";
import { lfsUrl } from "../../../git/lfs-url.ts";
import { startPathod } from "../../../servers/pathod/start-pathod.ts";
import { keyOf, pathOf } from "../../../vault/layout.ts";
import { commit, git, makeRepository, startGitOrigin } from "../git-origin.ts";
import { seededBytes, trickle } from "./origin-faults.ts";
import { byPatience, campaignVault, isFailure } from "./origin-sync.ts";
import type { Options } from "./origins.ts";

const FAULTS = [
  { fault: "cut", says: /closed|was lost|truncated/, isSlow: false },
  { fault: "stall", says: /timed out|no data for|stalled/, isSlow: true },
  { fault: "trickle", says: /slower than min_rate/, isSlow: true },
];

export async function runGitOrigins({ seed, cli, folder, scale }: Options) {
  const served = join(folder, "served");
  const repository = makeRepository(join(served, "app"));
  const first = commit(repository);
  const object = seededBytes(`${seed} object`, 10_000);
  mkdirSync(join(folder, "files"));
  writeFileSync(join(folder, "files/object"), object);

  let isFaulty = false;
  const origin = await startGitOrigin(served, {
    intercept({ url = "" }, response) {
      const [, step, fault] = /^\/(\w+)-(\w+)/.exec(url)!;
      if (isFaulty) spoil(response, step!, fault!);
    },
  });
  const oid = hash("sha256", object);
  const pathod = await startPathod({
    directory: join(folder, "files"),
    anchors: [
      {
        pattern: "^/",
        spec({ path }) {
          const [, name, step, fault = ""] = /\/((batch|object|index)-(\w+))/.exec(path)!;
          const download = { href: `${pathod.url}/${name}/object` };
          const dist = { tarball: `${pathod.url}/${name}.tgz` };
          const json = (value: object) => `200:c"application/json":b'${JSON.stringify(value).padEnd(1000)}'`;
          const [asked, spec] = path.endsWith("/batch")
            ? ["batch", json({ objects: [{ oid, size: object.length, actions: { download } }] })]
            : path.startsWith("/npm/")
              ? [
                  "index",
                  json({
                    name,
                    "dist-tags": { latest: "1.0.0" },
                    versions: { "1.0.0": { name, version: "1.0.0", dist } },
                  }),
                ]
              : ["object", "200:b<object"];
          const action = { cut: "d500", stall: "pf,500", trickle: trickle(500) }[fault];
          return isFaulty && asked === step ? `${spec}:${action}` : spec;
        },
      },
    ],
  });

  try {
    const vault = campaignVault(cli, folder, pathod.url);
    const casesOf = (steps: string[], ends: string[], entryOf: (name: string) => { url: string; entry?: object }) =>
      steps.flatMap((step) =>
        FAULTS.flatMap((row) =>
          ends.map((end) => ({ ...row, isHeld: end === "held", ...entryOf(`${step}-${row.fault}-${end}`) })),
        ),
      );
    const ends = scale >= 1 ? ["held", "fresh"] : ["held"];
    const mirrors = casesOf(scale >= 1 ? ["refs", "pack"] : ["pack"], ends, (name) => {
      symlinkSync("app", join(served, name));
      return { url: `${origin.url}/${name}`, entry: { kind: "git", url: `${origin.url}/${name}` } };
    });
    // An LFS object that is held is never asked for again.
    const objects = casesOf(["batch", "object"], ["fresh"], (name) => ({
      url: lfsUrl(`${pathod.url}/${name}`, oid, object.length)!.href,
    }));
    const indexes = casesOf(["index"], ends, (name) => ({
      url: `${pathod.url}/npm/${name}`,
      entry: { kind: "npm", name },
    }));
    const cases = [...mirrors, ...objects, ...indexes];
    const sync = (some: typeof cases, config = {}) =>
      vault.sync({ ...config, prefetch: some.map(({ url, entry }) => entry ?? url) });
    const fileOf = (kind: "git" | "url", url: string) => join(vault.root, pathOf(keyOf(kind, new URL(url))));
    const headOf = (url: string) =>
      existsSync(fileOf("git", url)) ? git(fileOf("git", url), "rev-parse", "main") : undefined;
    const bodyOf = (url: string) => (existsSync(fileOf("url", url)) ? readFileSync(fileOf("url", url)) : undefined);
    const latestOf = (url: string) => JSON.parse(bodyOf(url)?.toString() ?? "{}")["dist-tags"]?.latest;

    await sync(cases.filter(({ isHeld }) => isHeld));
    const second = commit(repository, { large: seededBytes(`${seed} large`, 100_000) });
    isFaulty = true;
    for (const [config, some] of byPatience(cases)) {
      const said = await sync(some, config);
      const wrong = some.filter((one) => !isFailure(said(one.url), one));
      assert.deepEqual(
        wrong.map(({ url }) => `${url}: ${said(url)}`),
        [],
      );
    }
    for (const { url, isHeld } of mirrors) assert.equal(headOf(url), isHeld ? first : undefined, url);
    for (const { url, isHeld } of indexes) assert.equal(latestOf(url), isHeld ? "1.0.0" : undefined, url);
    for (const { url } of objects) assert.equal(bodyOf(url), undefined, url);

    isFaulty = false;
    const said = await sync(cases);
    for (const { url } of mirrors) assert.equal(headOf(url), second, said(url));
    for (const { url } of indexes) assert.equal(latestOf(url), "1.0.0", said(url));
    for (const { url } of objects) assert(bodyOf(url)?.equals(object), said(url));
    await vault.verify();
    return { git: mirrors.length, lfs: objects.length, index: indexes.length };
  } finally {
    await Promise.all([origin.close(), pathod.close()]);
  }
}

/** Holds back git's answer, and if it is the one for `step`, sends it with the fault. pathod cannot answer a negotiation. */
function spoil(response: ServerResponse, step: string, fault: string): void {
  const [write, end] = [response.write.bind(response), response.end.bind(response)];
  const chunks: Buffer[] = [];
  response.write = (chunk: Buffer) => chunks.push(chunk) > 0;
  response.end = () => {
    // Both the pipe and the backend's end call it.
    response.end = () => response;
    const body = Buffer.concat(chunks);
    const packAt = body.indexOf("\x01PACK");
    if (step === "pack" ? packAt < 0 : !body.includes("# service=")) return end(body);
    if (fault !== "trickle") {
      write(body.subarray(0, body.length >> 1), () => fault === "cut" && response.destroy());
      return response;
    }
    // Git shows no sign of life until a packet is whole, so the pack trickles in packets of one byte.
    let at = step === "pack" ? packAt + 20 : 1;
    write(
      step === "pack"
        ? Buffer.concat([body.subarray(0, packAt - 4), Buffer.from("0018"), body.subarray(packAt, at)])
        : body.subarray(0, at),
    );
    const timer = setInterval(() => {
      if (step === "pack") write("0006\x01");
      write(body.subarray(at, ++at));
    }, 150);
    return response.on("close", () => clearInterval(timer));
  };
}
