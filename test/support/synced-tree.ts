// Runs specs and misses through the real planner, stages and writer, in this thread. A sync takes a few milliseconds.
import { join } from "node:path";
import { parseUrl } from "../../core/url.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../../ecosystems/defaults.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { PackageSpec, Request } from "../../ecosystems/shared/request.ts";
import { StoredFile } from "../../ecosystems/shared/stored-file.ts";
import { HttpClient } from "../../net/client.ts";
import { stageSettings } from "../../pipeline/plan.ts";
import { SyncWork } from "../../pipeline/sync-work.ts";
import { checkStored } from "../../resolve/check-stored.ts";
import { runJob } from "../../stages/run-job.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { afterTest } from "./cleanup.ts";
import { tempDir } from "./temp.ts";

export interface SyncInput {
  /** As from a list or a lock file. */
  listed?: (PackageSpec | Request)[];
  /** As from a miss log's `packages`. */
  packages?: PackageSpec[];
  misses?: (string | { url: string; accept: string })[];
  options?: Partial<PackageOptions>;
  settings?: object;
}

const LIMITS = { maxParallel: 8, maxPerHost: 8, retries: 0, maxRetryAfterMs: 0 };
/** The default registry, so that a spec without a registry cannot reach another machine. */
const NOWHERE = "http://127.0.0.1:1/";

/** Any port of 127.0.0.1 is allowed, unless `settings` say otherwise. */
export function syncedTree(base: Partial<PackageOptions> = {}) {
  const root = join(tempDir(), "vault");
  const tree = new Tree(root);
  afterTest(() => tree.close());
  const registries = Object.fromEntries(Object.keys(DEFAULT_PACKAGE_OPTIONS.registries).map((kind) => [kind, NOWHERE]));
  const optionsWith = (more = {}) => ({ ...DEFAULT_PACKAGE_OPTIONS, registries, ...base, ...more });

  /** `problems` has a line for each result that is failed or skipped. */
  async function sync({ listed = [], packages = [], misses = [], options, settings: more }: SyncInput = {}) {
    const hosts = { allowHosts: [{ host: "127.0.0.1" }], denyHosts: [], credentials: [] };
    const own = { root, ...hosts, timeoutMs: 20_000, minFreeBytes: 0, packages: optionsWith(options), ...more };
    const missed = misses.map((miss, index) => {
      const { url, accept = undefined } = typeof miss === "string" ? { url: miss } : miss;
      return { kind: "url", ...parseUrl("url", url), accepts: accept && [accept], askedBy: `misses.yaml:${index + 1}` };
    });
    const config = { settings: own, excludeRefs: [] };
    const asked = { listedPackages: askedBy("list.yaml", listed), missedPackages: askedBy("packages.yaml", packages) };
    const { results, warnings } = await run({ config, listed: [], missed, ...asked });
    const problems = results
      .filter(({ status }) => status === "failed" || status === "skipped")
      .map(({ status, url, detail }) => `${status} ${url}: ${detail}`);
    return { results, problems, warnings };
  }

  return {
    root,
    tree,
    sync,
    stored: (url: string, accept?: string) => StoredFile.find(tree, new URL(url), accept),
    /** The paths of the URLs that have a body, sorted. */
    paths: () =>
      [...tree.records.all()].flatMap(({ kind, url }) => (kind === "body" ? [new URL(url).pathname] : [])).sort(),
    isComplete: async (request: PackageSpec | Request) =>
      (await checkStored(tree, optionsWith(), askedBy("", [request]))).complete[0],
  };
}

function askedBy(file: string, requests: (PackageSpec | Request)[]) {
  return requests.map((item, index) => ({
    ...("kind" in item ? { spec: item } : item),
    askedBy: `${file}:${index + 1}`,
  }));
}

async function run(inputs) {
  const settings = stageSettings(inputs);
  const writer = await TreeWriter.open(settings.root);
  const { tree } = writer;
  const { signal } = new AbortController();
  const http = new HttpClient(settings);
  const results = [];
  const pool = {
    bytes: 0,
    stop() {},
    noteCommit() {},
    async run(jobs, listener) {
      for (const job of jobs) {
        listener.onOutcome(job, await runJob(structuredClone(job), { settings, tree, http, signal, onBytes() {} }));
      }
    },
  };
  const finish = ({ url, askedBy }, result) => result && results.push({ url, askedBy, ...result });
  const finishPackage = (url, askedBy, result) => finish({ url, askedBy }, result);
  const warnings: string[] = [];
  const reporter = { watch() {}, expect() {}, pause() {}, finish, finishPackage, warn: (text) => warnings.push(text) };
  try {
    await new SyncWork(inputs, { limits: LIMITS, pool, writer, reporter, signal }).finish();
    return { results, warnings };
  } finally {
    await http.close();
    await writer.close();
  }
}
