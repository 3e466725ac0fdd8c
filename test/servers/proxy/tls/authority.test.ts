import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadAuthority } from "../../../../servers/proxy/tls/authority.ts";
import { leafIssuer } from "../../../../servers/proxy/tls/certificates.ts";
import { leafContexts } from "../../../../servers/proxy/tls/leaf-contexts.ts";
import { runCli } from "../../../support/cli.ts";
import { needs } from "../../../support/programs.ts";
import { tempDir } from "../../../support/temp.ts";

vi.mock("node:fs", { spy: true });

const read = (dir: string, name: string) => fs.readFileSync(join(dir, name), "utf8");

async function newCa() {
  const dir = tempDir();
  await loadAuthority(dir);
  return { key: read(dir, "ca-key.pem"), certificate: read(dir, "ca.pem") };
}

/** As mitmproxy writes it: a PKCS #1 key and the certificate in one file, and the certificate again in another. */
function mitmproxyDir(keyId = "hash") {
  const dir = tempDir({ "empty.cnf": "" });
  const openssl = (line: string) => execFileSync(needs("openssl"), line.split(" "), { cwd: dir, stdio: "pipe" });
  openssl("genrsa -traditional -out key 2048");
  const extensions = [
    "basicConstraints=critical,CA:true",
    "keyUsage=critical,keyCertSign,cRLSign",
    "extendedKeyUsage=serverAuth",
    `subjectKeyIdentifier=${keyId}`,
  ];
  const cert = openssl(
    `req -x509 -config empty.cnf -key key -subj /CN=mitmproxy/O=mitmproxy -addext ${extensions.join(" -addext ")}`,
  );
  return tempDir({ "mitmproxy-ca.pem": read(dir, "key") + cert, "mitmproxy-ca-cert.pem": cert });
}

function moveClock(days: number) {
  const now = Date.now();
  vi.useFakeTimers({ toFake: ["Date"], now: now + days * 86_400_000 });
  onTestFinished(() => void vi.useRealTimers());
}

test("the CA is made once, and only its owner can read the key", async () => {
  const dir = join(tempDir(), "new/ca");
  const first = await loadAuthority(dir);
  expect(first.certificateFile).toBe(join(dir, "ca.pem"));
  expect(fs.statSync(join(dir, "ca-key.pem")).mode & 0o777).toBe(0o600);
  expect(read(dir, "ca.pem")).not.toContain("PRIVATE");
  expect((await loadAuthority(dir)).fingerprint).toBe(first.fingerprint);
});

test("proxies that start at the same time agree on one CA", async () => {
  const dir = tempDir();
  const all = await Promise.all([1, 2, 3, 4].map(() => loadAuthority(dir)));
  expect(new Set(all.map(({ pem }) => pem))).toEqual(new Set([read(dir, "ca.pem")]));
  const other = tempDir();
  const runs = await Promise.all([1, 2, 3].map(() => runCli(["env", "--ca-dir", other])));
  expect(runs.map(({ status, stderr }) => [status, stderr])).toEqual(Array(3).fill([0, ""]));
  expect(fs.readdirSync(other).sort()).toEqual(["ca-key.pem", "ca.pem", "ca.pem.wgetrc"]);
});

test("a start that was killed before it wrote ca.pem is completed with the same CA", async () => {
  const { key, certificate } = await newCa();
  const dir = tempDir({ "ca-key.pem": key });
  await loadAuthority(dir);
  expect(read(dir, "ca.pem")).toBe(certificate);
});

test("files saved on Windows give the same CA", async () => {
  const { key, certificate } = await newCa();
  const saved = (text: string) => `\ufeff${text.replaceAll("\n", "\r\n")}`;
  const dir = tempDir({ "ca-key.pem": saved(key), "ca.pem": saved(certificate) });
  expect((await loadAuthority(dir)).pem).toBe(certificate);
});

test("a damaged CA is an error that names the file, and nothing is replaced", async () => {
  const [one, other] = [await newCa(), await newCa()];
  const bareKey = one.key.replace(one.certificate, "");
  const cases: [Record<string, string>, RegExp][] = [
    [{ "ca.pem": one.certificate }, /ca-key.pem: the key of .* is missing/],
    [{ "mitmproxy-ca-cert.pem": one.certificate }, /mitmproxy-ca.pem: the key of .* is missing/],
    [{ "ca-key.pem": one.key, "ca.pem": other.certificate }, /ca.pem: this is not the certificate/],
    [{ "ca-key.pem": bareKey, "ca.pem": other.certificate }, /does not belong/],
    [{ "ca-key.pem": bareKey }, /no certificate/],
    [{ "ca-key.pem": "" }, /no private key/],
    [{ "ca-key.pem": one.key, "ca.pem": "" }, /ca.pem: no certificate/],
  ];
  for (const [files, message] of cases) {
    const dir = tempDir(files);
    await expect(loadAuthority(dir)).rejects.toThrow(message);
    expect(Object.fromEntries(fs.readdirSync(dir).map((name) => [name, read(dir, name)]))).toEqual(files);
  }
});

test("an expired CA is an error", async () => {
  const dir = tempDir({ "ca-key.pem": (await newCa()).key });
  moveClock(21 * 365);
  await expect(loadAuthority(dir)).rejects.toThrow("the CA expired on");
});

test.each(["hash", "0102030405"])("mitmproxy's CA signs leaves that pass strict checks (key id %s)", async (keyId) => {
  const dir = mitmproxyDir(keyId);
  const { pem, key } = await loadAuthority(dir);
  expect(read(dir, "ca.pem")).toBe(read(dir, "mitmproxy-ca-cert.pem"));
  const { cert } = await (await leafIssuer(pem, key))("localhost");
  const args = ["verify", "-x509_strict", "-CAfile", join(dir, "mitmproxy-ca-cert.pem")];
  expect(execFileSync("openssl", args, { input: cert, encoding: "utf8" })).toContain("OK");
});

test("mitmproxy's directory may be read-only", async () => {
  const dir = mitmproxyDir();
  vi.mocked(fs.writeFileSync).mockImplementation(() => {
    throw Object.assign(new Error("read-only"), { code: "EROFS" });
  });
  onTestFinished(() => void vi.mocked(fs.writeFileSync).mockReset());
  expect((await loadAuthority(dir)).certificateFile).toBe(join(dir, "mitmproxy-ca-cert.pem"));
});

test.each([2, -2])("a host keeps its leaf until the clock has moved by %i days", async (days) => {
  const contextOf = leafContexts(await loadAuthority(tempDir()));
  const first = await contextOf("localhost");
  expect(await contextOf("localhost")).toBe(first);
  moveClock(days);
  expect(await contextOf("localhost")).not.toBe(first);
});
