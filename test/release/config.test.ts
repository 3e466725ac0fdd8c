// A key can stay in a schema and still be refused or ignored, so the command must also read files that use them all.
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { tempDir } from "../support/temp.ts";
import { expectKept, type Fact, released, run, start } from "./release.ts";
import { shapeOf } from "./shape.ts";

/** No test here makes a request. */
const URL = "https://origin.invalid/a";
const KINDS = ["npm", "pypi", "crate", "go", "deb"];
const nameOf = (kind: string) => (kind === "go" ? "origin.invalid/name" : "name");

const PACKAGES = KINDS.map((kind) => ({
  kind,
  name: nameOf(kind),
  version: { pypi: "==1.0.0", go: "v1.0.0" }[kind] ?? "1.0.0",
  registry: `${URL}/${kind}/dists/stable/`,
}));
const ENTRIES = [
  { kind: "url", url: URL, sha256: "0".repeat(64), accept: ["text/plain"] },
  { kind: "git", url: `${URL}.git`, exclude_refs: ["refs/pull/*"], submodules: false, lfs: false },
  { kind: "site", url: `${URL}/`, depth: 1, include: ["/a/*"], exclude: ["*.zip"], robots: false, max_pages: 1 },
  ...PACKAGES,
];
const SEEN = "2025-01-31T18:30:00Z";
const REQUESTS = [
  {
    kind: "url",
    url: `${URL}/b`,
    accept: ["text/plain"],
    count: 1,
    first_seen: SEEN,
    last_seen: SEEN,
    last_method: "GET",
  },
];
const MISS_LOG = {
  version: 1,
  kind: "url",
  requests: REQUESTS,
  packages: [...PACKAGES.map((item) => ({ ...item, locked: true })), { ...PACKAGES[1], alongside: ["other"] }],
};
const NUMBERS = { seen_number: 1, cache_number: 1, defer_number: 1, batch_number: 1, max_memory: 1 };
const CONFIG = {
  destination_dir: "tree",
  update_period: "1h",
  max_parallel: 1,
  max_per_host: 1,
  prefetch: ENTRIES,
  repositories: ENTRIES,
  prefetch_files: ["list.yaml", "bare-list.yaml"],
  request_files: ["log.yaml", "bare-log.yaml"],
  lock_files: ["requirements.txt"],
  registries: Object.fromEntries(KINDS.slice(0, 4).map((kind) => [kind, `${URL}/${kind}/`])),
  platforms: ["linux-x64"],
  python_versions: ["3.12"],
  expand: { older_majors: 1, max_files: 1, max_bytes: "1GiB" },
  allow_hosts: ["origin.invalid"],
  deny_hosts: ["denied.invalid"],
  miss_hosts: ["origin.invalid"],
  max_body_size: "1GiB",
  min_free_disk: 0,
  timeout: "1s",
  min_rate: "1B/s",
  retries: 0,
  max_retry_after: "1s",
  ca_file: "ca/ca.pem",
  exclude_refs: ["refs/pull/*"],
  submodules: false,
  lfs: false,
  credentials: [
    { host: "origin.invalid", token_env: "TOKEN" },
    { host: "other.invalid", headers: { "X-Token": "$TOKEN" } },
  ],
  serve: { host: "127.0.0.1", port: 0, miss_log: "misses.yaml", ca_dir: "ca", query_fallback: false },
  organize: [
    { to: "a", inputs: ["raw"], output: "hupq", action: "symlink", latest: true, errors: "fail", ...NUMBERS },
    { to: "b", no_overwrite: true, lazy: true },
  ],
  mirror: [
    { to: "c", inputs: ["raw"], boring: ["raw"], root: [URL], depth: 1, nearest: "2025", expr: ["response.body"] },
    { to: "d", nearest_hybrid: "2025", output: "hupq", action: "symlink", content_to: "e", content_output: "default" },
    { to: "f", errors: "fail" },
  ],
};
/** The three ways to ask for a password exclude each other. */
const SERVE_BLOCKS = [
  { nonanonymous: true, reverse: URL, socks: true, setheader: [":~s:X-A:b"], stream: "1MiB", routes: "routes.mjs" },
  { singleuser: "me:secret", online: true, upstream: "http://proxy.invalid:1", ignore: ["a"], tcp: ["b"] },
  { htpasswd: "users", online: true, upstream_cert: false, insecure: true, stickycookie: "~q", stickyauth: "~q" },
];
const LIST = { kind: "url", entries: ENTRIES };

async function newFolder(config: object) {
  const cwd = tempDir({
    "config.yaml": stringify(config, { aliasDuplicateObjects: false }),
    "list.yaml": JSON.stringify(LIST),
    "bare-list.yaml": JSON.stringify(ENTRIES),
    "log.yaml": JSON.stringify(MISS_LOG),
    "bare-log.yaml": JSON.stringify(REQUESTS),
    "requirements.txt": "name==1.0.0\n",
    "routes.mjs": "export default () => {};",
    users: "me:{SHA}5en6G6MezRroT3XKqkdPOmY/BfQ=\n",
    "raw/.keep": "",
    "tree/.keep": "",
  });
  // This makes the certificate that `ca_file` names.
  await run(["env", "--ca-dir", `${cwd}/ca`]);
  return cwd;
}

/** Every warning and error about an input starts with the file and line. */
const complaintsIn = (stderr: string) => stderr.split("\n").filter((line) => /\.(?:yaml|txt):\d/.test(line));

test.for([
  ["config", [CONFIG, ...SERVE_BLOCKS.map((serve) => ({ serve }))]],
  ["prefetch-list", [LIST, ENTRIES]],
  ["miss-log", [MISS_LOG, REQUESTS]],
])("the samples here use every released key of the %s", ([name, samples]) => {
  const used = new Set(samples.flatMap((sample) => shapeOf(sample, "$")).map(([path]) => path));
  const keys = released(`${name}-keys`).map(([path]) => path);
  expect(keys.filter((path) => /\w$/.test(path) && !used.has(path))).toEqual([]);
});

test("a sync reads a config, lists and miss logs with every key, and has no complaint", async () => {
  const { status, stderr } = await run(["sync", "--dry-run"], { cwd: await newFolder(CONFIG), env: { TOKEN: "a" } });
  expect(complaintsIn(stderr)).toEqual([]);
  expect(status, stderr).toBe(0);
});

test.for(SERVE_BLOCKS)("the proxy starts with the keys of serve block %#, and has no complaint", async (block) => {
  const cwd = await newFolder({ destination_dir: "tree", serve: { ...CONFIG.serve, ...block } });
  const proxy = start(["serve"], { cwd });
  await proxy.waitFor(/http:\/\/127\.0\.0\.1:\d+/);
  expect(complaintsIn((await proxy.stop()).stderr)).toEqual([]);
});

/** A block also takes most flags of its command as keys, which the schema does not list. */
test.for(["organize", "mirror"])("the %s block takes the same flags as keys", async (name) => {
  const inSchema = new Set(released("config-keys").map(([path]) => path));
  const samples = new Map<string, unknown>();
  for (const [flag, command] of released("commands")) {
    const [, long, takesValue] = /^--([\w-]+)( <.*)?$/.exec(flag) ?? [];
    const key = long?.replaceAll("-", "_");
    if (command !== `archive ${name}` || !key || inSchema.has(`$.${name}[].${key}`)) continue;
    const value = /(?:before|after)$/.test(key) ? "2025" : /(?:^|_)(?:and|or)$/.test(key) ? "true" : URL;
    samples.set(key, takesValue ? value : true);
  }
  expectKept(
    `${name}-block-keys`,
    (await acceptedKeys(name, [...samples])).map((key): Fact => [key, "accepted"]),
  );
});

/** Tries each key in a block of its own. An error hides warnings, so it goes on until a misspelt key gets one. */
async function acceptedKeys(name: string, samples: [string, unknown][]): Promise<string[]> {
  const blocks = [...samples, ["misspelt", true]].map(([key, value], index) => ({ to: `out${index}`, [key]: value }));
  const lines = blocks.map((block) => `  - ${JSON.stringify(block)}\n`);
  const cwd = tempDir({ "config.yaml": `${name}:\n${lines.join("")}destination_dir: tree\n` });
  const { stderr } = await run(["sync", "--dry-run"], { cwd });
  const isRefused = (index: number) => stderr.includes(`config.yaml:${index + 2}:`);
  const rest = samples.filter((_, index) => !isRefused(index));
  if (isRefused(samples.length)) return rest.map(([key]) => key);
  expect(rest.length, `a misspelt key got no warning: ${stderr}`).toBeLessThan(samples.length);
  return acceptedKeys(name, rest);
}
