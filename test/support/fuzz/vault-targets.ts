// The parsers of lists, trees, bundles and protocols.

import { hash } from "node:crypto";
import { utimesSync } from "node:fs";
import { VaultError } from "../../../core/error.ts";
import { parseHostPattern } from "../../../core/hosts.ts";
import { matchesGlob } from "../../../core/matches-glob.ts";
import { parseList } from "../../../core/parse-list.ts";
import { decodeText } from "../../../core/text.ts";
import { parseDuration, parseSize } from "../../../core/units.ts";
import { parseUrl } from "../../../core/url.ts";
import { specWithoutCredentials, withoutCredentials } from "../../../core/url-credentials.ts";
import { parsePlainEntry } from "../../../core/yaml/parse-plain-entry.ts";
import { lfsUrl, parseLfsUrl } from "../../../git/lfs-url.ts";
import { parseHead, readRefs } from "../../../git/refs.ts";
import { parseNetrc } from "../../../net/netrc.ts";
import { proxyFor } from "../../../net/proxy-variables.ts";
import { parseRequest, parseResponse } from "../../../servers/pathod/language/parse.ts";
import { parseFilter } from "../../../servers/proxy/filter/parse-filter.ts";
import { parseSetHeader } from "../../../servers/proxy/rewrite/parse-set-header.ts";
import { selectPart } from "../../../servers/proxy/select-part.ts";
import * as socks from "../../../servers/proxy/socks/parse.ts";
import { Advertisement } from "../../../stages/git-mirror/advertisement.ts";
import { AdvertisementReader, UnreadableAdvertisement } from "../../../stages/git-mirror/advertisement-reader.ts";
import { lfsEndpoint, submoduleUrl } from "../../../stages/git-mirror/link-urls.ts";
import { parsePointer, submodulesIn } from "../../../stages/git-mirror/read-checkout.ts";
import { findBundles } from "../../../vault/bundle/container/find-bundles.ts";
import { readBundle } from "../../../vault/bundle/container/read-bundle.ts";
import { decodeExtension, encodeHeader, paddingOf } from "../../../vault/bundle/container/tar-header.ts";
import { expectedMembers, parseContents } from "../../../vault/bundle/contents.ts";
import { digest } from "../../../vault/bundle/inventory.ts";
import { newManifest, parseManifest } from "../../../vault/bundle/manifest.ts";
import { readReceipt } from "../../../vault/bundle/receipt.ts";
import { chooseBody } from "../../../vault/choose-body.ts";
import { guessKind, parseEntryUrl } from "../../../vault/entry-url.ts";
import { parseGitRequest } from "../../../vault/git-request.ts";
import { withoutSecrets } from "../../../vault/last-sync.ts";
import { keyOf, pathOf } from "../../../vault/layout.ts";
import { linksOf } from "../../../vault/mirror-links.ts";
import { readMissLog } from "../../../vault/miss-log/read-miss-log.ts";
import { pythonPathOf } from "../../../vault/python-layout.ts";
import { parseLine } from "../../../vault/record-line.ts";
import { bytes, fileOf, SHA1, SHA256, scratchFolder, type Targets, target } from "./target.ts";

const URLS = ["https://me:pw@a.test:8443/b%20c/con./?q=1&r#f", "git@a.test:org/app.git", "ssh://git@[::1]:22/a.git/"];
const PARENT = parseUrl("git", "git@a.test:org/app.git");
const KNOWN = {
  key: "https/a.test/b",
  url: "https://a.test/b",
  sources: ["list"],
  fetched: "2025-01-01T00:00:00.000Z",
};
const BODY = { path: KNOWN.key, size: 1, sha256: SHA256, status: 200, headers: { "content-type": "text/html" } };
const LINKS = {
  version: 1,
  submodules: [{ url: "https://a.test/c", commits: [SHA1] }],
  lfs: { "https://a.test/l": { [SHA256]: 1 } },
};
const MIRROR = {
  ...KNOWN,
  key: keyOf("git", new URL(KNOWN.url)),
  kind: "mirror",
  path: "https/a.test/b.git",
  links: LINKS,
};
const RECORDS = [
  { ...KNOWN, kind: "body", bodies: [{ ...BODY, accepts: ["a/b"], finalUrl: KNOWN.url }], withheld: ["1"] },
  { ...KNOWN, kind: "redirect", status: 302, location: "https://a.test/c" },
];
const STATE = "0".repeat(32);
const COUNTS = { sequence: 1, records: 1, removals: 0, bodies: 1, packs: 0, bytes: 1 };
const MANIFEST = newManifest({ source: "a", created: KNOWN.fetched, state: STATE, base: STATE, ...COUNTS });
const MISS_LOG = `kind: url
packages:
  - {kind: pypi, name: a, version: ">=1", registry: "https://a.test/", alongside: ["b"]}
requests:
  - url: https://a.test/b # c
    count: 2
    accept: [a/b]
    first_seen: '2025-01-01T00:00:00Z'
  - &a {url: "https://a.test/c.git", kind: git}
  - *a
`;

export const VAULT_TARGETS: Targets = {
  "SOCKS greetings": target((text) => socks.parseGreeting(bytes(text)), "\x05\x02\0\x02"),
  "SOCKS logins": target((text) => socks.parseLogin(bytes(text)), "\x01\x03ann\x02pw"),
  "SOCKS requests": target(
    (text) => {
      const request = socks.parseRequest(bytes(text))?.message;
      return request && "target" in request && new URL(`http://${request.target}`);
    },
    "\x05\x01\0\x03\x06a.test\x01\xbb",
    "\x05\x01\0\x01\x7f\0\0\x01\0\x50",
    `\x05\x01\0\x04${"\0".repeat(15)}\x01\0\x50`,
  ),
  "URLs and their paths": target(
    (text) => {
      const kind = guessKind(text);
      const { url } = parseEntryUrl(kind, text);
      return [pathOf(keyOf(kind, url)), pythonPathOf(kind, url), parseGitRequest(url)];
    },
    ...URLS,
    "http://a.test/b.git/info/refs?service=git-upload-pack",
  ),
  "credentials in text": target(
    (text) => [withoutCredentials, specWithoutCredentials, withoutSecrets].map((f) => f(text)),
    ...URLS,
  ),
  "host patterns": target(parseHostPattern, "*.a.test:80", "[::1]:80"),
  globs: target((text) => matchesGlob(text, "https://a.test/b/c.txt"), "https://*.test/*.txt"),
  "sizes and durations": target((text) => parseSize(text) ?? parseDuration(text), "1.5 GiB", "24h"),
  "text encodings": target((text) => decodeText(bytes(text)), "\xef\xbb\xbfa\r\nb", "\xff\xfea\0\n\0", "\0a\0b"),
  "plain YAML entries": target(parsePlainEntry, "- url: http://a.test/ # b\n  count: 2\n", `- {url: "a", b: 'c'}\n`),
  "text lists": target((text) => parseList("a.txt", text, "entries").entries, "# a\nhttps://a.test/#b # c\n"),
  "miss logs": target(async (text) => {
    const file = fileOf("misses.yaml", text);
    utimesSync(file, 0, 0);
    const { misses, warnings } = await readMissLog(file);
    if (warnings.length > 0) throw new VaultError("input", warnings.join("\n"));
    return misses;
  }, MISS_LOG),
  "record lines": target(
    (text) => {
      const record = parseLine(text);
      if (record?.kind === "body") return chooseBody(record.bodies, "a/b");
      return record?.kind === "mirror" ? linksOf(record) : record;
    },
    ...RECORDS,
    MIRROR,
  ),
  "bundle tars": target(async (text) => [await readBundle(findBundles([fileOf("a.tar", text)])[0]!)], bundle()),
  "pax headers": target((text) => decodeExtension("x", bytes(text)), "12 path=a/b\n10 size=1\n"),
  "bundle manifests": target((text) => parseManifest("a.tar", text), MANIFEST),
  "bundle records": target((text) => [expectedMembers("a.tar", parseContents("a.tar", MANIFEST, [text]))], ...RECORDS, {
    ...MIRROR,
    refs: { "refs/heads/a": SHA1 },
    head: "refs/heads/a",
  }),
  receipts: target(
    (text) => readReceipt(fileOf("receipt", `${text}\nend ${digest(text)}\n`)),
    `url-vault receipt 1\nseen a 1\n${digest("a")} ${digest("b")} - ${SHA1}`,
  ),
  "pkt-lines": target(
    (text) => advertised(text, true),
    `${packet("# service=git-upload-pack")}0000${packet(`${SHA1} refs/heads/a\0b symref=HEAD:refs/heads/a`)}0000`,
  ),
  "dumb ref lists": target((text) => advertised(text, false), `ref: refs/heads/a\tHEAD\n${SHA1}\trefs/heads/a\n`),
  "packed refs": target(
    (text) => fileOf("packed-refs", text) && readRefs(scratchFolder()),
    `# pack-refs\n${SHA1} refs/tags/a\n^${SHA1}\n`,
  ),
  HEAD: target(parseHead, "ref: refs/heads/a\n"),
  submodules: target(
    (text) => {
      const [key = "", value = ""] = text.split("\n");
      return submodulesIn(new Map([[key, value]])).map(({ url }) => submoduleUrl(url, PARENT));
    },
    ...["../b/c.git", ...URLS].map((url) => `submodule.a.url\n${url}`),
  ),
  "LFS servers": target((text) => lfsEndpoint(text, PARENT.url), ...URLS, "git://a.test/b"),
  "LFS pointers": target(parsePointer, `version https://git-lfs.github.com/spec/v1\noid sha256:${SHA256}\nsize 12\n`),
  "LFS URLs": target(parseLfsUrl, String(lfsUrl("https://a.test/b.git/info/lfs", SHA256, 12))),
  netrc: target(parseNetrc, 'machine a.test login b password "c\\" d"\n# e\nmacdef f\ng\n\ndefault login h\n'),
  "proxy variables": target((text) => {
    const [https_proxy, no_proxy] = bytes(text).toString().split("\n");
    return proxyFor(new URL("https://a.test/"), { https_proxy, no_proxy });
  }, "http://me:pw@b.test:3128\n.c.test:80, 10.0.0.0/8,[::1]"),
  Accept: target((text) => chooseBody([BODY], text), 'text/html;q=0.9;a="b,c", */*; q=0.1'),
  "ranges and conditions": target((text) => {
    // Node refuses a longer head before the proxy sees it.
    const [range, match, noneMatch] = text.slice(0, 16_384).split("\n");
    const headers = { range, "if-match": match, "if-none-match": noneMatch };
    const body = { status: 200, validators: { etag: '"a"' }, size: 99 };
    return selectPart({ method: "GET", incoming: { headers } } as any, body);
  }, 'bytes=0-5, -3\n"a", "b"\nW/"c"'),
  "proxy filters": target(parseFilter, `!(~q | ~c 404) & ~d a\\.b ~hq "a: (b|c)" ~bs 'a\\'b' /c$`),
  "header rules": target(parseSetHeader, ":~q & ~m GET:Host:a.test:8080", ",A,b"),
  "pathod responses": target(parseResponse, `200"OK":h"a"='b\\x41\\n':b@1k,ascii:c"a/b":p1,r:i5,"x":da:r`),
  "pathoc requests": target(parseRequest, `get:"/a":h"a"=@10:b'c':d10`),
};

function packet(line: string): string {
  return `${(line.length + 5).toString(16).padStart(4, "0")}${line}\n`;
}

function advertised(text: string, smart: boolean) {
  const advertisement = new Advertisement(["refs/pull/*"]);
  try {
    new AdvertisementReader(advertisement, smart).push(bytes(text));
  } catch (error) {
    // The caller then asks git itself.
    if (!(error instanceof UnreadableAdvertisement)) throw error;
  }
  return advertisement.refs;
}

function bundle(): string {
  const member = (name: string, text: string) =>
    encodeHeader(name, text.length, 0).toString("latin1") + text + "\0".repeat(paddingOf(text.length));
  const names = ["manifest.json", `https/${"a".repeat(120)}`];
  const sums = names.map((name) => `${hash("sha256", "{}")}  ${name}\n`).join("");
  return names.map((name) => member(name, "{}")).join("") + member("SHA256SUMS", sums) + "\0".repeat(1024);
}
