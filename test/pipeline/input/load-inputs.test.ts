import { realpathSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { loadDestination } from "../../../pipeline/input/load-config.ts";
import { loadInputs } from "../../../pipeline/input/load-inputs.ts";
import { loadProxyConfig } from "../../../pipeline/input/load-proxy-config.ts";
import { tempDir, writeFiles } from "../../support/temp.ts";

const A = "https://example.org/a";
const HASH = "ab".repeat(32);

afterEach(() => vi.unstubAllEnvs());

/** `config` starts on line 2. */
function project(config: string, files: Record<string, string | Buffer> = {}) {
  const dir = realpathSync(tempDir({ "c.yaml": `destination_dir: vault\n${config}\n`, ...files }));
  const file = join(dir, "c.yaml");
  const short = (line: string) => line.replaceAll(`${dir}/`, "");
  const errors = () =>
    loadInputs(file).then(
      () => [],
      (error) => {
        expect(error.code).toBe("input");
        return short(error.message).split("\n");
      },
    );
  return { dir, file, short, errors, load: () => loadInputs(file) };
}

test("a config of one key gets the defaults", async () => {
  const { dir, file, load } = project("prefetch:\nallow_hosts:\nmiss_hosts:\ntimeout:");
  const settings = {
    root: join(dir, "vault"),
    allowHosts: [],
    denyHosts: [],
    credentials: [],
    timeoutMs: 30_000,
    minBytesPerSecond: 256,
    minFreeBytes: 100 * 2 ** 20,
    git: {},
    packages: {
      ...DEFAULT_PACKAGE_OPTIONS,
      platforms: [expect.objectContaining({ os: process.platform, cpu: process.arch })],
    },
  };
  const limits = { updatePeriodMs: 86_400_000, maxParallel: 8, maxPerHost: 8, retries: 3, maxRetryAfterMs: 120_000 };
  const config = { file, settings, ...limits, excludeRefs: [], prefetchFiles: [], requestFiles: [], lockFiles: [] };
  expect(await load()).toEqual({
    config,
    listed: [],
    missed: [],
    listedPackages: [],
    missedPackages: [],
    warnings: [],
    skipped: 0,
  });
});

test("every key reaches the result", async () => {
  vi.stubEnv("UV_TOKEN", "s3cret\n");
  const { dir, load } = project(
    `update_period: 30d\nmax_parallel: 2\nmax_per_host: 1\nretries: 0\nmax_retry_after: 0s\ntimeout: 500ms
min_rate: 2KiB/s
max_body_size: 2GB\nmin_free_disk: 0\nca_file: ca.pem\nexclude_refs: [refs/pull/*]
allow_hosts: [a.example:81]\ndeny_hosts: "*.b.example"\nmiss_hosts: []\nsubmodules: false\nlfs: false
credentials:\n- {host: c.example, token_env: UV_TOKEN, headers: {X-Key: "$$1 \${UV_TOKEN}"}}`,
    { "ca.pem": "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n" },
  );
  const { config } = await load();
  expect(config).toMatchObject({
    updatePeriodMs: 2_592e6,
    maxParallel: 2,
    maxPerHost: 1,
    retries: 0,
    maxRetryAfterMs: 0,
    excludeRefs: ["refs/pull/*"],
  });
  expect(config.settings).toEqual({
    root: join(dir, "vault"),
    allowHosts: [{ host: "a.example", port: 81 }],
    denyHosts: [{ host: "*.b.example" }],
    missHosts: [],
    credentials: [{ host: { host: "c.example" }, headers: { authorization: "Bearer s3cret", "x-key": "$1 s3cret" } }],
    caFile: join(dir, "ca.pem"),
    timeoutMs: 500,
    minBytesPerSecond: 2048,
    maxBodyBytes: 2e9,
    minFreeBytes: 0,
    git: { submodules: false, lfs: false },
    packages: expect.anything(),
  });
});

test("if a list's kind is misspelled, only entries with their own kind are checked", async () => {
  const list = "kind: nmp\nentries:\n- left-pad\n- {name: chalk}\n- {kind: url, url: nowhere}\n";
  expect(await project("prefetch_files: l.yaml", { "l.yaml": list }).errors()).toEqual([
    expect.stringMatching(/^l.yaml:1:7: kind must be .* not "nmp"/),
    expect.stringMatching(/^l.yaml:5:/),
  ]);
});

test("an entry's kind is its own, else its list's, else guessed from the URL", async () => {
  const { load, short } = project(
    `repositories:\n- ${A}\n- {kind: url, url: ${A}.git}\nprefetch_files: [l.yaml, l.txt]`,
    {
      "l.yaml": `kind: url\nentries:\n- ${A}.git\n`,
      "l.txt": `# tools\n${A}#part\n\n  ${A}.git/ # why\ngit@example.org:a/b\nssh://example.org/a\n${A}?f=b.git\nhttps://example.git`,
    },
  );
  expect((await load()).listed.map(({ askedBy, kind, href }) => `${short(askedBy)} ${kind} ${href}`)).toEqual([
    `c.yaml:3 git ${A}`,
    `c.yaml:4 url ${A}.git`,
    `l.yaml:3 url ${A}.git`,
    `l.txt:2 url ${A}`,
    `l.txt:4 git ${A}.git/`,
    "l.txt:5 git git@example.org:a/b",
    "l.txt:6 git ssh://example.org/a",
    `l.txt:7 url ${A}?f=b.git`,
    "l.txt:8 url https://example.git/",
  ]);
});

test.each([HASH.toUpperCase(), "0123".repeat(16), `${"1".repeat(60)}e123`])(
  "the hash %s is read as written",
  async (hash) => {
    const { load } = project(
      `prefetch:\n- {url: ${A}, sha256: ${hash}}\nrepositories: [{kind: url, url: ${A}, sha256: ${hash}}]`,
    );
    expect((await load()).listed.map((entry) => entry.sha256)).toEqual([hash.toLowerCase(), hash.toLowerCase()]);
  },
);

test("entries carry their accept, exclude_refs and login", async () => {
  const { load } = project(
    `prefetch:\n- {url: "https://u:p%40@example.org/", accept: a/b}\n- {url: ${A}.git, exclude_refs: [], note: x}`,
  );
  expect(await load()).toMatchObject({
    listed: [{ accepts: ["a/b"], userinfo: "u:p@" }, { excludeRefs: [] }],
    warnings: [],
  });
});

test("a list saved on Windows reads as the clean one, and empty lists are empty", async () => {
  const saved = Buffer.from(`\uFEFFkind: url  \r\nentries: \r\n  - ${A}  \r\n  - url: ${A}2 `, "utf16le");
  const { load } = project("prefetch_files: d", {
    "d/a.yaml.txt": saved,
    "d/b.yaml": "entries:\n",
    "d/c.yml": "",
    "d/e.txt": "",
  });
  expect(await load()).toMatchObject({ listed: [{ href: A }, { href: `${A}2` }], warnings: [] });
});

test("the errors of all files are reported together, each with file, line and column", async () => {
  const { errors } = project(
    "max_parallel: 0\ntimeout: soon\nprefetch: [example.org]\nprefetch_files: [l.yaml, gone.yaml, l.txt]",
    {
      "l.yaml": `entries:\n  - kind: gti\n    url: ${A}\n  - url: "${A}\n  - {url: ftp://u:hunter2@example.org/, sha256: abc}\n  - uri: ${A}\n`,
      "l.txt": Buffer.from(`${A}\n${A}é\n`, "latin1"),
    },
  );
  expect(await errors()).toEqual([
    "c.yaml:2:15: max_parallel must be a whole number, 1 or more, not 0.",
    'c.yaml:3:10: timeout must be a duration with a unit (s, m, h or d), such as 30s, not "soon".',
    'c.yaml:4:12: "example.org" is not a URL. Write it in full, such as https://example.org/path.',
    "c.yaml:5:26: gone.yaml does not exist. Create it, or remove it from prefetch_files.",
    'l.yaml:2:11: kind must be git, url, site, crate, deb, go, npm or pypi, not "gti".',
    expect.stringMatching(/^l.yaml:4:\d+: a closing quote/),
    expect.stringMatching(/^l.yaml:5:11: "[^@]*example.org\/" has the scheme ftp/),
    'l.yaml:5:49: sha256 must be 64 hexadecimal digits, as sha256sum prints, not "abc".',
    'l.yaml:6:5: the entry has no url. Check the spelling of "uri".',
    expect.stringMatching(/^l.txt:2:22: the file is not UTF-8/),
  ]);
});

test.each([
  ["update_period: 0s", "more than zero"],
  ["timeout: 30", "with a unit"],
  ["min_rate: 1KiB/h", "must be a rate, such as 500B/s"],
  ["timeout: 25d", "at most 24d"],
  ["max_body_size: big", "must be a size"],
  ["deny_hosts: [*.example.org]", "Put it in quotes"],
  ["allow_hosts: [https://u:hunter2@example.org]", "takes hosts such as"],
  ["exclude_refs: [pull/*]", "start with refs/"],
  ["exclude_refs: [refs/*/a/*]", "at most one *"],
  ['exclude_refs: ["refs/a:refs/b"]', "not a valid git ref pattern"],
  ["ca_file: c.yaml", "contains no certificate"],
  ["ca_file: gone.pem", "no such file"],
  ["request_files: [$UV_UNSET/r]", "UV_UNSET is not set"],
  ["prefetch: https://u:hunter2@example.org/", "must be a list"],
  [`prefetch: [{url: ${A}, sha256: }]`, "64 hexadecimal digits"],
  [`prefetch: [{url: ${A}.git, sha256: ${HASH}}]`, "only for kind url"],
  [`prefetch: [{url: ${A}, exclude_refs: [refs/a]}]`, "only for kind git"],
  [
    `prefetch: [{url: ${A}, sha256: ${HASH}}, {url: "${A}#b", sha256: ${"c".repeat(64)}}]`,
    "a different sha256 at c.yaml:2",
  ],
  [`prefetch:\n  - ${A}\n   - ${A}2`, "two URLs run together"],
  [`prefetch: [${A}\u200b]`, "invisible"],
  ['prefetch: ["\\e[2J"]', '"\\x1b[2J"'],
  ["credentials: [{host: a.example, token_env: UV_UNSET}]", "UV_UNSET is not set"],
  ["credentials: [{host: a.example, token_env: ghp_hunter2hunter2hunter2}]", "named here is not set"],
  ["credentials: [{host: a.example, token_env: hunter2-hunter2}]", "name of an environment variable"],
  ["credentials: [{host: a.example, token: hunter2}]", "takes only host"],
  ["credentials: [{host: a.example}]", "no token_env or headers"],
  ['credentials: [{host: "*", headers: {A: hunter2}}]', "to everyone"],
  ['credentials: [{host: a.example, headers: {A: "hunter2\\nB: c"}}]', "line break"],
  ['credentials: [{host: a.example, headers: {"Bearer hunter2": a}}]', "name is not valid"],
  ["credentials: [{host: a.example, headers: {A:hunter2}}]", "must be text"],
  ["credentials: [{host: a.example, headers: {Host: b}}]", "sets this header itself"],
  ["timeout:\u00a030s\nretries: 1", "no-break"],
  ["```", "Markdown code fence"],
  ["credentials: |hunter2", "not valid YAML"],
])("%j is one error that shows no secret", async (config, message) => {
  const errors = await project(config).errors();
  expect(errors).toEqual([expect.stringMatching(/^c\.yaml:[23]:\d+: /)]);
  expect(errors[0]).toContain(message);
  expect(errors[0]).not.toContain("hunter2");
});

test("a flood of errors is counted, not printed", async () => {
  const errors = await project("prefetch_files: [l.txt]", { "l.txt": "oops\n".repeat(1050) }).errors();
  expect(errors.slice(49)).toEqual([expect.stringMatching(/^l.txt:50:1: /), "and 1,000 more errors."]);
});

test("a typo in a key's name is a warning that names the right one", async () => {
  const { load, short } = project(
    `max_paralel: 2\nx-shared: 1\nprefetch:\n- {url: ${A}, SHA-256: ${HASH}}\nprefetch_files: l.yaml`,
    { "l.yaml": "entires: []" },
  );
  expect((await load()).warnings.map(short)).toEqual([
    'c.yaml:2:1: unknown key "max_paralel" is ignored. The nearest known key is max_parallel.',
    'c.yaml:5:32: "SHA-256" is ignored, so this download is not checked. Write sha256.',
    'l.yaml:1:1: unknown key "entires" is ignored. The nearest known key is entries.',
  ]);
});

test("a missing config suggests init, and an empty one names the missing key", async () => {
  await expect(loadInputs(join(tempDir(), "config.yaml"))).rejects.toThrow("url-vault init");
  expect(await project("", { "c.yaml": "" }).errors()).toEqual([
    "c.yaml:1:1: the config has no destination_dir. Add it.",
  ]);
});

test("bad and missing miss logs stop nothing, and a file named twice is read once", async () => {
  const { load, short } = project("request_files: [gone, r, r/a.yaml]", {
    "r/a.yaml": `requests:\n- oops\n- {url: ${A}, accept: a/b}\n`,
    "r/b.yaml": "[\n",
  });
  const { missed, skipped, warnings } = await load();
  expect(missed.map((entry) => [short(entry.askedBy), entry.href, entry.accepts])).toEqual([
    ["r/a.yaml:3", A, ["a/b"]],
  ]);
  expect([skipped, ...warnings.map((line) => short(line).split(" ")[0])]).toEqual([1, "r/a.yaml:2:", "r/b.yaml:1:"]);
});

test("if the config becomes invalid, the last good one stays in use, and miss logs are still read", async () => {
  const { dir, file, load, short } = project(`prefetch: [${A}]\nrequest_files: [r]`);
  const lastGood = await load();
  writeFiles(dir, { "c.yaml": "destination_dir: other\nretries: -1\n", "r/m.txt": `${A}2\n` });
  const inputs = await loadInputs(file, { lastGood });
  expect(inputs).toMatchObject({ config: lastGood.config, listed: [{ href: A }], missed: [{ href: `${A}2` }] });
  expect(inputs.warnings.map(short)).toEqual([
    expect.stringMatching(/^c.yaml:2:10: retries/),
    expect.stringContaining("last good"),
  ]);
});

test("the tree and deny_hosts are found without lists or credentials", () => {
  const { dir, file } = project(
    "prefetch_files: [gone]\ndeny_hosts: [a.example]\ncredentials: [{host: a.example, token_env: UV_UNSET}]",
  );
  expect(loadDestination(file)).toBe(join(dir, "vault"));
  expect(loadProxyConfig(file, ["deny_hosts"]).denyHosts).toEqual([{ host: "a.example" }]);
  expect(() => loadProxyConfig(project("deny_hosts: [a/b]").file, ["deny_hosts"])).toThrow("c.yaml:2:14: ");
});

test("the tree's path takes ~ and variables, but no unset or empty one", () => {
  vi.stubEnv("UV_BASE", "/srv");
  vi.stubEnv("UV_EMPTY", "");
  const destination = (path: string) => loadDestination(project("", { "c.yaml": `destination_dir: ${path}` }).file);
  expect(["~/v", "$UV_BASE/v", "${UV_BASE}2/$$v"].map(destination)).toEqual([
    join(homedir(), "v"),
    "/srv/v",
    "/srv2/$v",
  ]);
  expect(() => destination("$UV_UNSET/v")).toThrow("c.yaml:1:18: the environment variable UV_UNSET is not set");
  expect(() => destination("$UV_EMPTY/v")).toThrow("UV_EMPTY is empty");
});
