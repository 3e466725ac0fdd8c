import { hash } from "node:crypto";
import { gzipBomb, MiB, reopeningPage, repeated, tarBomb, xzWithDictionary, zipClaiming } from "../bombs.ts";
import type { Answer, Routes } from "../origin.ts";
import type { Cases, Excess } from "./limit-case.ts";

const html = (body: string | Buffer) => ({ body, headers: { "content-type": "text/html" } });

function download(origin: string, answer: Answer, says: string, config = {}): Excess {
  return { config: { prefetch: [`${origin}/a`], ...config }, routes: { "/a": answer }, says };
}

function site(origin: string, body: string, says: string): Excess {
  const routes = { "/": html(body), "/last": "" };
  return { config: { prefetch: [{ kind: "site", url: `${origin}/` }] }, routes, status: 0, says };
}

function wanted(entry: object, routes: Routes, says: string): Excess {
  return { config: { prefetch: [entry], python_versions: ["3.12"], platforms: ["linux-x64"] }, routes, says };
}

function pypi(file: string, body: Buffer, says: string): Excess {
  const routes = { "/a/": html(`<a href="/${file}#sha256=${hash("sha256", body)}">${file}</a>`), [`/${file}`]: body };
  return wanted({ kind: "pypi", name: "a" }, routes, says);
}

function go(files: Routes, says: string): Excess {
  const whole = {
    list: "v1.0.0\n",
    "v1.0.0.info": '{"Version":"v1.0.0"}',
    "v1.0.0.mod": "module a.test/a\n",
    ...files,
  };
  const routes = Object.fromEntries(Object.entries(whole).map(([name, body]) => [`/a.test/a/@v/${name}`, body]));
  return wanted({ kind: "go", name: "a.test/a" }, routes, says);
}

function deb(origin: string, ending: string, body: Buffer, says: string): Excess {
  const path = `main/binary-amd64/Packages${ending}`;
  const fields = "Suite: s\nComponents: main\nArchitectures: amd64";
  const release = `${fields}\nSHA256:\n ${hash("sha256", body)} ${body.length} ${path}\n`;
  const routes = { "/dists/s/Release": release, [`/dists/s/${path}`]: body };
  return wanted({ kind: "deb", name: "a", registry: `${origin}/dists/s/` }, routes, says);
}

export const FETCH_CASES: Cases = {
  max_body_size: (origin) => download(origin, Buffer.alloc(2 * MiB), "max_body_size", { max_body_size: "1MiB" }),
  min_free_disk: (origin) => download(origin, Buffer.alloc(2 * MiB), "min_free_disk", { min_free_disk: "9000T" }),
  max_retry_after: (origin) => download(origin, { status: 429, headers: { "retry-after": 9999 } }, "max_retry_after"),
  "growth in decoding": (origin) =>
    download(origin, { body: gzipBomb("", 0, 1024), headers: { "content-encoding": "gzip" } }, "over 200 times"),
  "a response's headers": (origin) => download(origin, { headers: { a: "a".repeat(MiB) } }, "headers are too large"),
  redirects: (origin) => {
    const hop = (at: number) => [`/${at}`, { status: 302, headers: { location: `/${at + 1}` } }];
    const routes = Object.fromEntries(Array.from({ length: 30 }, (_, at) => hop(at)));
    return { config: { prefetch: [`${origin}/0`] }, routes, says: "more than 20 redirects" };
  },
  "a page's size": (origin) => site(origin, "a".repeat(17 * MiB), "is over 16.0 MiB"),
  "a page's tags": (origin) => site(origin, "<p>".repeat(5_000_000), "more than 2,000,000 tags"),
  "reopened elements": (origin) => site(origin, reopeningPage(100_000), "/last"),
  "a list of refs": (origin) => {
    const line = `0400${"1".repeat(40)} refs/heads/${"a".repeat(967)}\n`;
    const body = `001e# service=git-upload-pack\n0000${line.repeat(129 * 1024)}0000`;
    const headers = { "content-type": "application/x-git-upload-pack-advertisement" };
    const routes = { "/a.git/info/refs?service=git-upload-pack": { body, headers } };
    return { config: { repositories: [{ url: `${origin}/a.git` }] }, routes, says: "over 128.0 MiB" };
  },
  "an index's size": () =>
    wanted({ kind: "npm", name: "a" }, { "/a": Buffer.alloc(257 * MiB, '{"name":') }, "larger than 256.0 MiB"),
  "an index's values": () =>
    wanted(
      { kind: "npm", name: "a" },
      { "/a": `{"name":[${"{},".repeat(30_000_000)}0]}` },
      "is not an npm package's metadata",
    ),
  "an index's lines": (origin) =>
    wanted(
      { kind: "crate", name: "a" },
      { "/config.json": JSON.stringify({ dl: `${origin}/dl` }), "/1/a": `{"${"\n".repeat(150 * MiB)}` },
      "lists no crate a",
    ),
  "a go.mod": () => go({ "v1.0.0.mod": Buffer.alloc(17 * MiB, "\n") }, "larger than 16.0 MiB"),
  "a Go module": () => go({ "v1.0.0.zip": zipClaiming({ size: 501 * MiB }) }, "more than 500.0 MiB"),
  "a wheel's members": () => pypi("a-1-py3-none-any.whl", zipClaiming({ members: 2e6 }), "1,000,000 members"),
  "a wheel's metadata": () =>
    pypi(
      "a-1-py3-none-any.whl",
      zipClaiming({ name: "a-1.dist-info/METADATA", size: 17 * MiB }),
      "larger than 16.0 MiB",
    ),
  "a tarball, unpacked": () => pypi("a-1.tar.gz", tarBomb("a-1/zeros", 5000), "more than 200 times its size"),
  "a Packages file": (origin) =>
    deb(origin, ".gz", gzipBomb("", `${"a".repeat(4094)}\n\n`, 600), "more than 512.0 MiB"),
  "a Packages entry": (origin) => deb(origin, ".gz", gzipBomb("", "a", 600), "a stanza is larger than 4.0 MiB"),
  "Packages entries": (origin) => {
    const stanzas = repeated(1_000_001, (at) => `Package: a${at}\nVersion: 1\nArchitecture: all\nFilename: a\n\n`);
    return deb(origin, "", Buffer.from(stanzas), "more than 1,000,000 stanzas");
  },
  "an xz dictionary": (origin) => deb(origin, ".xz", xzWithDictionary(1024), "dictionary is over 64 MiB"),
};
