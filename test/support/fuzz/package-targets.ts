// The parsers of the ecosystems: lock files, indexes, manifests and requirements.
import { hash } from "node:crypto";
import { parseUrl } from "../../../core/url.ts";
import { ecosystemOf, findEcosystem, PACKAGE_KINDS } from "../../../ecosystems/all.ts";
import { parseGitSource } from "../../../ecosystems/crate/git-source.ts";
import { indexFormat as crateIndex } from "../../../ecosystems/crate/index-file.ts";
import { dependenciesOf } from "../../../ecosystems/crate/manifest.ts";
import { parseRequirement as parseCargoRequirement } from "../../../ecosystems/crate/requirement.ts";
import { readPackageIndex } from "../../../ecosystems/deb/package-index.ts";
import { isSatisfiedBy, parseRelations } from "../../../ecosystems/deb/relation.ts";
import { parseRelease } from "../../../ecosystems/deb/release.ts";
import { DEFAULT_PACKAGE_OPTIONS as options } from "../../../ecosystems/defaults.ts";
import { parseLookup } from "../../../ecosystems/go/checksum-database.ts";
import { parseGoMod } from "../../../ecosystems/go/parse-go-mod.ts";
import { taggedVersions } from "../../../ecosystems/go/version-list.ts";
import { followPackageScripts } from "../../../ecosystems/npm/install-scripts.ts";
import { packumentFormat } from "../../../ecosystems/npm/packument.ts";
import { parseNpmSpecifier } from "../../../ecosystems/npm/parse-specifier.ts";
import { parseSpec } from "../../../ecosystems/parse-spec.ts";
import { parseFileName } from "../../../ecosystems/pypi/file-name.ts";
import { mayApply, parseMarker } from "../../../ecosystems/pypi/marker.ts";
import { parseMetadata } from "../../../ecosystems/pypi/metadata.ts";
import { poetryRequirements } from "../../../ecosystems/pypi/poetry-requirement.ts";
import { parseRequirement } from "../../../ecosystems/pypi/requirement.ts";
import { indexFormat as simpleIndex } from "../../../ecosystems/pypi/simple-index.ts";
import { parseSpecifier, satisfies } from "../../../ecosystems/pypi/specifier.ts";
import { targetsOf } from "../../../ecosystems/pypi/target.ts";
import type { IndexFormat } from "../../../ecosystems/shared/resolver.ts";
import { StoredFile } from "../../../ecosystems/shared/stored-file.ts";
import { parseToml } from "../../../ecosystems/shared/toml.ts";
import { readLazyLock } from "../../../pipeline/input/read-lazy-lock.ts";
import { bytes, fileOf, fromJson, SHA1, SHA256, scratchFolder, type Targets, target } from "./target.ts";

const SRI = `sha512-${"A".repeat(86)}==`;
const H1 = `h1:${"A".repeat(43)}=`;
const TARBALL = "https://a.test/a/-/a-1.0.0.tgz";
const WHEEL = "a-1.0-py3-none-any.whl";
const GIT = "https://a.test/b.git";
const PYTHON = targetsOf(options)[0]!;
const PLUGIN: any = { kind: "git", ...parseUrl("git", GIT) };
const LOCKED = { version: "1.0.0", resolved: TARBALL, integrity: SRI, os: ["linux"], optional: true };
const PYTHON_PACKAGE = 'name = "a"\nversion = "1.0"';

export const PACKAGE_TARGETS: Targets = {
  "package entries": target(
    (text) => {
      const [kind, written = ""] = text.split("\n");
      return findEcosystem(kind) && parseSpec(ecosystemOf(kind!), written);
    },
    ...PACKAGE_KINDS.map((kind) => `${kind}\nab`),
    "npm\n@a/b@^1",
    "pypi\na[b]>=1",
    "go\na.test/b@v1.0.0",
  ),
  "package-lock.json": lock(
    "npm",
    "package-lock.json",
    {
      lockfileVersion: 3,
      packages: { "": {}, "node_modules/a": LOCKED, "node_modules/b": { resolved: `git+${GIT}#${SHA1}` } },
    },
    { lockfileVersion: 1, dependencies: { a: { ...LOCKED, dependencies: { b: { version: "npm:@c/d@1.0.0" } } } } },
  ),
  "npm install scripts": target(
    (text) => {
      const found: unknown[] = [];
      const note = (item: unknown) => void found.push(item);
      const context: any = {
        options: { ...options, configKeys: { node_versions: ["22.12.0"] } },
        download: note,
        read: note,
        warn: note,
      };
      followPackageScripts(new Map([["package.json", text]]), context);
      return found;
    },
    ...["node-pre-gyp install --fallback-to-build", "prebuild-install -r napi || npm run b"].map((install) =>
      JSON.stringify({
        name: "a",
        version: "1.0.0",
        scripts: { install, b: "node-gyp rebuild" },
        binary: { host: "https://a.test", remote_path: "./{version}", module_name: "a", napi_versions: [3] },
      }),
    ),
  ),
  "pnpm-lock.yaml": lock(
    "npm",
    "pnpm-lock.yaml",
    `lockfileVersion: '9.0'\npackages:\n  '@a/b@1.0.0(c@1)':\n    resolution: {integrity: ${SRI}}\n    os: [linux]\n`,
    `lockfileVersion: 5.4\npackages:\n  /a/1.0.0_b@1:\n    resolution: {tarball: "${TARBALL}"}\n  c:\n    name: c\n    resolution: {type: git, repo: "${GIT}", commit: ${SHA1}}\n`,
  ),
  "yarn.lock": lock(
    "npm",
    "yarn.lock",
    `# yarn lockfile v1\n\n"a@^1", a@1:\n  version "1.0.0"\n  resolved "${TARBALL}#${SHA1}"\n  integrity ${SRI}\n`,
    `__metadata:\n  version: 8\n"a@npm:^1":\n  version: 1.0.0\n  resolution: "a@npm:1.0.0::__archiveUrl=https%3A%2F%2Fa.test%2Fa"\n  conditions: os=linux & cpu=x64\n"b@x":\n  resolution: "b@${GIT}#commit=${SHA1}"\n`,
  ),
  "requirements.txt": lock(
    "pypi",
    "requirements.txt",
    `-i https://a.test/simple # a\na[b]==1.0 ; os_name == "posix" \\\n  --hash=sha256:${SHA256}\n-e git+${GIT}@v1#egg=b\nc @ https://a.test/${WHEEL}\n`,
  ),
  "uv.lock": lock(
    "pypi",
    "uv.lock",
    `version = 1\n[[package]]\n${PYTHON_PACKAGE}\nsource = { registry = "https://a.test/simple" }\nwheels = [{ url = "https://a.test/${WHEEL}", hash = "sha256:${SHA256}" }]\n[[package]]\nname = "b"\nsource = { git = "${GIT}?rev=a#${SHA1}" }\n`,
  ),
  "poetry.lock": lock(
    "pypi",
    "poetry.lock",
    `[[package]]\n${PYTHON_PACKAGE}\nfiles = [{file = "${WHEEL}", hash = "sha256:${SHA256}"}]\n[[package]]\n${PYTHON_PACKAGE}\nsource = {type = "git", url = "${GIT}", resolved_reference = "${SHA1}"}\n[metadata]\nlock-version = "2.0"\ncontent-hash = "a"\n`,
  ),
  "pylock.toml": lock(
    "pypi",
    "pylock.toml",
    `lock-version = "1.0"\n[[packages]]\n${PYTHON_PACKAGE}\nmarker = "os_name == 'posix'"\nindex = "https://a.test/simple"\nwheels = [{url = "https://a.test/${WHEEL}", hashes = {sha256 = "${SHA256}"}}]\n[[packages]]\nname = "b"\nvcs = {type = "git", url = "${GIT}", commit-id = "${SHA1}"}\n`,
  ),
  "Cargo.lock": lock(
    "crate",
    "Cargo.lock",
    `version = 4\n[[package]]\nname = "a"\nversion = "1.0.0"\nsource = "sparse+https://a.test/"\nchecksum = "${SHA256}"\n[[package]]\nname = "b"\nversion = "1.0.0"\nsource = "git+${GIT}?tag=a#${SHA1}"\n`,
  ),
  "go.sum": lock("go", "go.sum", `a.test/B/v2 v2.0.0 ${H1}\na.test/B/v2 v2.0.0/go.mod ${H1}\n`),
  "lazy-lock.json": target((text) => readLazyLock(text, [PLUGIN], () => {}), { b: { branch: "a", commit: SHA1 } }),
  "npm's specs": target(
    (text) => parseNpmSpecifier("a", text),
    "npm:@b/c@^1 || 2 - 3",
    "github:a/b#semver:^1",
    `git+${GIT}#a`,
    TARBALL,
  ),
  "npm's metadata": index(packumentFormat, "/a", "application/json", {
    name: "a",
    "dist-tags": { latest: "2.0.0" },
    versions: { "1.0.0": { dist: { tarball: TARBALL } }, "2.0.0": { dist: { tarball: TARBALL } } },
    time: { "2.0.0": "2025-01-01" },
  }),
  "simple indexes in HTML": index(
    simpleIndex,
    "/simple/a/",
    "text/html",
    `<base href="/b/"><!-- c --><a href="${WHEEL}#sha256=${SHA256}" data-requires-python='&gt;=3&#46;8' data-yanked>${WHEEL}</a>`,
  ),
  "simple indexes in JSON": index(simpleIndex, "/simple/a/", "application/vnd.pypi.simple.v1+json", {
    meta: { "api-version": "1.1" },
    files: [{ filename: WHEEL, url: WHEEL, hashes: { sha256: SHA256 }, "core-metadata": { sha256: SHA256 }, size: 1 }],
  }),
  "Python's file names": target(
    parseFileName,
    "a_b-1.0-1-cp312.cp313-abi3-manylinux_2_17_x86_64.whl",
    "a-b-1.0rc1.tar.gz",
  ),
  "Python's metadata": target(
    (text) => parseMetadata(stored(text)),
    "Metadata-Version: 2.1\nName: a\nRequires-Dist: b (>=1) ;\n extra == 'c'\n\nd",
  ),
  "PEP 440 specifiers": target((text) => {
    const clauses = parseSpecifier(text);
    return clauses && [satisfies("1.2", clauses)];
  }, ">= 1!1.0a1.post2.dev3, ~=1.1, !=1.*, ==1.2+a.1, ===b"),
  "PEP 508 requirements": target(
    parseRequirement,
    "a-b [c, d] (>=1, <2) ; os_name == 'a'",
    `a @ git+${GIT}@b ; extra == "c"`,
  ),
  "PEP 508 markers": target(
    (text) => mayApply(parseMarker(text), PYTHON, ["a"]),
    `(python_version >= "3.8" or 'a' not in os.name) and extra == "a"`,
  ),
  "Poetry's requirements": target(
    fromJson((data) => poetryRequirements("a", data)),
    [{ url: TARBALL }, { version: "^1.2, != 1.3.*", extras: ["b"], markers: "c" }, "~1"],
  ),
  "cargo's index": index(crateIndex, "/1/a", "text/plain", {
    ...{ name: "a", vers: "1.0.0", cksum: SHA256, v: 2, yanked: false, features: { b: ["c/d"] } },
    deps: [{ name: "c", req: "^1", features: [], optional: true, kind: "normal" }],
  }),
  "cargo's requirements": target(parseCargoRequirement, ">= 1.2.3-a.1+b, <2", "1.*"),
  "cargo's git sources": target(parseGitSource, `git+${GIT}?branch=a%2Fb#${SHA1}`),
  "Cargo.toml": target(
    (text) => dependenciesOf("/a", (folder) => (folder === "/a" ? parseToml(text) : undefined), ["default"]),
    `[package]\nname = "a"\n[workspace.dependencies]\nb = "1"\n[dependencies]\nb = { workspace = true, features = ["c"] }\nd = { git = "${GIT}", optional = true }\n[features]\ndefault = ["d/e"]\n`,
  ),
  "go.mod": target(
    parseGoMod,
    'module "a.test/b" // c\ngo 1.21\nrequire (\n\ta.test/c v1.0.0 // indirect\n)\nreplace a.test/c v1.0.0 => a.test/d v1.1.0\nretract [v1.0.0, v1.1.0]\n',
  ),
  "Go's version lists": target((text) => taggedVersions(stored(text)), "v1.0.0\nv2.0.0-a.1+incompatible\n"),
  "Go's checksum lookups": target(
    (text) => parseLookup(stored(text)),
    `1\na.test/b v1.0.0 ${H1}\na.test/b v1.0.0/go.mod ${H1}\n\ngo.sum database tree\n2\n${H1.slice(3)}\n\n`,
  ),
  "Debian's Release": target(
    parseRelease,
    `-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\nSuite: a\nDate: Wed, 01 Jan 2025 00:00:00 UTC\nComponents: main\nSHA256:\n ${SHA256}  12 main/binary-amd64/Packages.xz\n-----BEGIN PGP SIGNATURE-----\n`,
  ),
  "Debian's Packages": target(
    async (text) =>
      (await readPackageIndex({ url: "Packages", file: fileOf("Packages", text), sha256: hash("sha256", text) }))
        .byName,
    "Package: a\nVersion: 1\nArchitecture: all\nProvides: b (= 1),\n c\nFilename: a.deb\n\n",
  ),
  "Debian's relations": target(
    (text) =>
      parseRelations(text)
        .flat()
        .map((one) => isSatisfiedBy(one, "1:2.0~a-1")),
    "a:any (>= 1:2.0~b-1) | b, c",
  ),
};

function lock(kind: string, name: string, ...samples: (string | object)[]) {
  return target(
    async (text) => {
      const reader = await ecosystemOf(kind).project();
      return reader.readLock(name, text, { options, folder: scratchFolder(), warn: () => {} });
    },
    ...samples,
  );
}

function index(format: IndexFormat, path: string, type: string, sample: string | object) {
  return target((text) => {
    const document = stored(text, path, type);
    const items = format.items(document);
    if (items) format.without(document, new Set([...items.keys()].slice(-1)));
    return items;
  }, sample);
}

/** A body as if a tree held it. */
function stored(text: string, path = "/a", type = "text/plain"): StoredFile {
  const body = {
    path,
    size: text.length,
    sha256: hash("sha256", text),
    status: 200,
    headers: { "content-type": type },
  };
  return Object.defineProperties(new StoredFile(undefined as any, new URL(path, "https://a.test"), body), {
    head: { value: bytes(text.slice(0, 4096)) },
    bytes: { value: () => bytes(text) },
  });
}
