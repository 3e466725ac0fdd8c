import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import * as tls from "node:tls";
import { expect, test } from "vitest";
import { clientVariables } from "../../servers/proxy/client-variables.ts";
import { runProgram } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";

const DAY_MS = 86_400_000;
const LONG_NAME = `${"a".repeat(60)}.${"b".repeat(20)}.localhost`;
const PYTHON = `import ssl, sys, urllib.request
context = ssl.create_default_context()
context.verify_flags |= ssl.VERIFY_X509_STRICT
print(urllib.request.urlopen(sys.argv[1], context=context).read().decode(), end="")`;
const NODE = `const proxy = new URL(process.env.https_proxy), { host, hostname } = new URL(process.argv[1]);
http.request(proxy, { method: "CONNECT", path: host }).end().on("connect", (_, socket) => tls.connect({ socket, host: hostname }));`;

async function setUp() {
  const files = ["localhost", "127.0.0.1", LONG_NAME].map((host) => [`https/${host}/a.txt`, "hello"]);
  const proxy = await startProxy(tempDir(Object.fromEntries(files)));
  const { port } = await startOrigin({});
  const ca = readFileSync(proxy.caFile, "utf8");

  async function handshake(host: string, options: tls.ConnectionOptions = {}) {
    const socket = connect(proxy.port, "127.0.0.1");
    socket.write(`CONNECT ${host}:${port} HTTP/1.1\r\n\r\n`);
    await once(socket, "data");
    // Node 20 cannot match an IPv6 name, and the callers check names with openssl.
    const secure = tls.connect({ socket, ca, checkServerIdentity: () => undefined, ...options });
    await once(secure, "secureConnect");
    // The proxy is killed after the test, with these still open.
    return secure.on("error", () => {});
  }
  return { proxy, ca, handshake, url: (host: string) => `https://${host}:${port}/a.txt` };
}

test("leaves pass strict checks, also for a client whose clock is six days behind", async () => {
  const { proxy, ca, handshake } = await setUp();
  const cases: [target: string, servername: string | undefined, check: string[]][] = [
    ["localhost", "localhost", ["-verify_hostname", "localhost"]],
    ["127.0.0.1", undefined, ["-verify_ip", "127.0.0.1"]],
    ["[::1]", undefined, ["-verify_ip", "::1"]],
    ["127.0.0.1", "Other.Localhost.", ["-verify_hostname", "other.localhost"]],
    [LONG_NAME, LONG_NAME, ["-verify_hostname", LONG_NAME]],
  ];
  for (const [target, servername, check] of cases) {
    const leaf = new X509Certificate((await handshake(target, { servername })).getPeerCertificate().raw);
    const time = String(Math.round((Date.now() - 6 * DAY_MS) / 1000));
    const args = [
      "verify",
      "-x509_strict",
      "-purpose",
      "sslserver",
      "-attime",
      time,
      "-CAfile",
      proxy.caFile,
      ...check,
    ];
    expect(await runProgram(needs("openssl"), args, { input: leaf.toString() })).toMatchObject({
      status: 0,
      stderr: "",
    });
    expect(leaf.subject).not.toMatch(/CN=.{65}/);
    expect(leaf.serialNumber).toMatch(/^[0-7]/);
    expect(Date.parse(leaf.validTo) - Date.parse(leaf.validFrom)).toBeLessThan(200 * DAY_MS);
    expect(Date.parse(new X509Certificate(ca).validFrom)).toBeLessThan(Date.parse(leaf.validFrom) - DAY_MS);
  }
});

test("the proxy chooses HTTP/1.1, and resumes a session", async () => {
  const { handshake } = await setUp();
  const options = { servername: "localhost", ALPNProtocols: ["h2", "http/1.1"] };
  const first = await handshake("localhost", options);
  expect(first.alpnProtocol).toBe("http/1.1");
  const [session] = await once(first, "session");
  expect((await handshake("localhost", { ...options, session })).isSessionReused()).toBe(true);
});

test.each([
  ["curl", ["-sS"]],
  ["wget", ["-qO-"]],
  ["python3", ["-c", PYTHON]],
])("%s needs only the variables, for a name, an address and a long name", async (program, args) => {
  const { proxy, url } = await setUp();
  for (const host of ["localhost", "127.0.0.1", LONG_NAME]) {
    const run = await runProgram(needs(program), [...args, url(host)], {
      env: clientVariables(proxy.url, proxy.caFile),
    });
    expect(run).toEqual({ status: 0, stdout: "hello", stderr: "" });
  }
  expect((await proxy.running.stop()).stderr).not.toContain("url-vault env");
});

test.each([
  ["curl", ["-sS"]],
  ["wget", ["-qO-"]],
  ["git", ["ls-remote"]],
  ["python3", ["-c", PYTHON]],
  ["node", ["-e", NODE]],
])("%s without the CA causes one log line, however often it tries", async (program, args) => {
  const { proxy, url } = await setUp();
  for (const host of ["localhost", "localhost", "127.0.0.1"]) {
    const run = await runProgram(needs(program), [...args, url(host)], { env: { https_proxy: proxy.url } });
    expect(run.status).not.toBe(0);
  }
  const lines = (await proxy.running.stop()).stderr.split("\n").filter((line) => line.includes("url-vault env"));
  expect(lines).toEqual([expect.stringMatching(/for localhost: .*does not trust the CA/)]);
});

test("a spare connection of an active client causes no warning about the CA", async () => {
  const { proxy, handshake } = await setUp();
  const working = await handshake("localhost");
  working.write("GET /a.txt HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await once(working, "data");
  await once((await handshake("localhost")).end().resume(), "close");
  expect((await proxy.running.stop()).stderr).not.toContain("url-vault env");
});
