import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openPage } from "../support/chromium.ts";
import { CHECKOUT, cliPath, runCli, runProgram, startCli } from "../support/cli.ts";
import { askFor, testPathod } from "../support/pathod.ts";
import { needs } from "../support/programs.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { testCertificate } from "../support/tls.ts";

async function startCommand(flags: string[]) {
  const running = startCli(["pathod", "-p", "0", ...flags]);
  await running.waitFor("Serving pathod at");
  return { running, url: /http\S+/.exec(running.stdout)[0] };
}

test("the command serves curl over HTTPS with the proxy's CA, with anchors, files, a seed and a limit", async () => {
  const curl = needs("curl");
  const dir = tempDir({ "my/path": "mine" });
  const anchors = ["-a", "/foo=200", "--anchor", 'id=5=201:h"a"="b":b<my/path'];
  const flags = ["-d", dir, "--seed", "1", "--size-limit", "1k", "--timeout", "5m", "--ca-dir", join(dir, "ca")];
  const { running, url } = await startCommand([...anchors, ...flags]);
  const get = async (path: string) =>
    (await runProgram(curl, ["-si", "--noproxy", "*", "--cacert", join(dir, "ca/ca.pem"), url + path])).stdout;
  expect(url).toMatch(/^https:\/\/127.0.0.1:/);
  expect(await get("/foo")).toBe("HTTP/1.1 200 OK\r\n\r\n");
  expect(await get("/x?id=5")).toBe("HTTP/1.1 201 Created\r\na: b\r\nContent-Length: 4\r\n\r\nmine");
  expect(await get("/p/200:b@1k")).toMatch(/^HTTP\/1.1 800 .*over the limit of 1,024 bytes/s);
  expect(await get("/api/info")).toContain('"seed":"1","size_limit":1024,"timeout_ms":300000');
  expect(await running.stop("SIGINT")).toMatchObject({ status: 130, stderr: "" });
});

test("pathoc prints each response of a pathod with the user's certificate, and fails if one is truncated", async () => {
  const { key, cert, caFile } = await testCertificate();
  const dir = tempDir({ "both.pem": Buffer.from(`\ufeff${key}${cert}`.replaceAll("\n", "\r\n"), "utf16le") });
  const { url } = await startCommand(["--cert", join(dir, "both.pem")]);
  const specs = ['get:"/p/404:b@9:d47"', "get:/:d3", 'get:"/p/200:b@2k"'];
  expect(await runCli(["pathoc", "-q", "--ca", caFile, url, ...specs])).toEqual({
    status: 1,
    stdout: "404 Not Found: 2 bytes\n200 OK: 2,048 bytes\n",
    stderr: `${specs[0]}: the connection ended 7 bytes before the end of the body\n${specs[1]}: disconnected, as the spec says\n`,
  });
});

test("pathoc escapes a body for a terminal, leaves it alone for a pipe, and stops when the pipe closes", async () => {
  const script = needs("script");
  const { url } = await testPathod({ anchors: [{ pattern: "/a", spec: '200"\\x1b[2J":b"é\\x1b[2J\\rx":r' }] });
  const command = `"${process.execPath}" "${cliPath()}" pathoc ${new URL(url).host} get:/a`;
  const terminal = await runProgram(script, ["-qec", command, "/dev/null"]);
  expect(terminal.stdout).toBe("HTTP/1.1 200 \\x1b[2J\r\n\r\né\\x1b[2J\\x0dx\r\n");
  const expected = "HTTP/1.1 200 \\x1b[2J\n\né\x1b[2J\rxHTTP/1.1 200 OK";
  const pipe = await runProgram("sh", [
    "-c",
    `${command} 'get:"/p/200:b@1t"' | head -c ${Buffer.byteLength(expected)}`,
  ]);
  expect(pipe).toEqual({ status: 0, stdout: expected, stderr: "" });
});

test("wrong usage is explained before anything is sent", async () => {
  const pathod = await testPathod();
  for (const [args, message] of [
    [["pathoc", pathod.url, "get:/p/200", "get:/:x"], "at column 7\nget:/:x\n      ^\n"],
    [["pathoc", `${pathod.url}/p/200`, "get:/"], "Put the path in the spec"],
    [["pathoc", "-k", pathod.url, "get:/p/200"], "are for TLS"],
    [["pathod", "-p", "0", "-a", "/foo"], "Write REGEX=SPEC"],
  ] as const) {
    expect(await runCli([...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  }
  expect(pathod.log()).toEqual([]);
});

test("the page previews a spec, marks an error, and shows and clears the log, all as text", async () => {
  const pathod = await testPathod();
  const { page, complaints } = await openPage({ viewport: { width: 700, height: 400 } });
  await page.goto(`${pathod.url}/?spec=${encodeURIComponent('200:"><i>')}`);
  expect(await page.textContent("#error")).toMatch(/column 5\n200:"><i>$/);
  expect(await page.textContent("#error mark")).toBe('"');
  expect(await page.textContent("main")).toContain("pSECONDS,OFFSET");
  const spec = '200"<i>\\xff":b@1t,digits:pf,50:d5000';
  await page.fill("input", spec);
  await page.press("input", "Enter");
  expect(await page.textContent("#preview")).toMatch(/^HTTP\/1.1 200 <i>\\xff\\r\\n\nContent-Length: 1099511627776\\r/);
  expect(await page.locator("#actions tr").allInnerTexts()).toEqual([
    "pause for ever\tafter 50 bytes",
    "disconnect\tafter 5,000 bytes",
  ]);
  expect(pathod.url + (await page.getAttribute("text=Request it", "href"))).toBe(pathod.urlOf(spec));

  await askFor(pathod.url, '418:b"<i>"').all;
  await page.goto(`${pathod.url}/log`);
  const row = page.locator("#log tbody tr", { hasText: "/p/418" });
  await row.locator("summary").click();
  expect(JSON.parse(await row.locator("pre").innerText()).response.spec).toBe('418:b"<i>"');
  await page.click("text=Clear the log");
  await page.getByText("The log is empty.").waitFor();
  expect(complaints).toEqual([]);
}, 120_000);

test("the package can be imported, and its types resolve with nothing else installed", async () => {
  cliPath();
  const compilerOptions = { strict: true, module: "nodenext", lib: ["es2023"], types: [], preserveSymlinks: true };
  const cwd = tempDir({ "node_modules/.keep": "", "tsconfig.json": JSON.stringify({ compilerOptions }) });
  symlinkSync(CHECKOUT, join(cwd, "node_modules/url-vault"));
  writeFiles(cwd, {
    "use.mts": `import * as all from "url-vault";
      declare const console: { log(...values: unknown[]): void };
      const pathod: all.Pathod = await all.startPathod({ anchors: [{ pattern: /a/, spec: () => "202:b@3" }] });
      const reply = await all.pathoc(pathod.url, "get:/a");
      // @ts-expect-error: a body is bytes
      const body: string = reply.body;
      console.log(reply.status, body.length, pathod.log()[0]?.request?.path);
      console.log((await all.pathoc(pathod.url, "get:/log")).status);
      await pathod.close();`,
  });
  const tsc = await runProgram(join(CHECKOUT, "node_modules/.bin/tsc"), [], { cwd });
  expect(tsc).toMatchObject({ status: 0, stdout: "" });
  const run = await runProgram(process.execPath, ["use.mjs"], { cwd });
  expect(run).toEqual({ status: 0, stdout: "202 3 /a\n200\n", stderr: "" });
});

test("the page marks the bad character of a spec that wraps and has wide characters, also at its end", async () => {
  const pathod = await testPathod();
  const { page } = await openPage({ viewport: { width: 320, height: 600 } });
  const start = `200:b"${"日本😀".repeat(20)}":`;
  for (const [rest, marked] of [
    ["?x", "?"],
    ["", " "],
  ]) {
    await page.goto(`${pathod.url}/?spec=${encodeURIComponent(start + rest)}`);
    expect(await page.textContent("#error")).toMatch(/column 69\n\.\.\.[日本😀]{38}":/u);
    expect(await page.textContent("#error mark")).toBe(marked);
    const { x, width } = (await page.locator("#error mark").boundingBox())!;
    expect([width > 4, x + width < 320]).toEqual([true, true]);
  }
});

test("in plain text, the caret counts two columns for a wide character and none for an accent", async () => {
  const pathod = await testPathod();
  const { stdout } = await runProgram(needs("curl"), ["-s", pathod.urlOf('200:b"日😀e\u0301":?')]);
  expect(stdout).toContain(`\n${" ".repeat(13)}^\n`);
});
