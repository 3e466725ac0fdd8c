import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { runProgram, startProgram } from "./cli.ts";
import { etagOf, startOrigin } from "./origin.ts";
import { needs } from "./programs.ts";

test("an origin honours validators and ranges, and counts the body bytes that it sends", async () => {
  const origin = await startOrigin({ "/a": "0123456789", "/own": (_, response) => response.end("xyz") });
  const get = (path, headers = {}) => fetch(origin.url + path, { headers });

  expect(await (await get("/a")).text()).toBe("0123456789");
  await get("/a", { "if-none-match": etagOf("0123456789") });
  expect(await (await get("/a", { range: "bytes=6-" })).text()).toBe("6789");
  await get("/a", { range: "bytes=6-", "if-range": '"older"' });
  await get("/a", { range: "bytes=10-" });
  await get("/own");
  await get("/other");

  expect(origin.requests.map(({ status }) => status)).toEqual([200, 304, 206, 200, 416, 200, 404]);
  expect(origin.bodyBytes).toBe(10 + 4 + 10 + 3);
});

test("a TLS origin is trusted with its CA, and not without", async () => {
  const curl = needs("curl");
  const origin = await startOrigin(() => "secure", { tls: true });
  expect((await runProgram(curl, ["-s", "--cacert", origin.caFile, origin.url])).stdout).toBe("secure");
  expect((await runProgram(curl, ["-s", origin.url])).status).toBe(60);
});

test("waiting for output that never comes fails with what was printed", async () => {
  const running = startProgram(process.execPath, ["-e", "console.log('ready')"]);
  await running.waitFor("ready");
  await expect(running.waitFor(/ready/, { times: 2 })).rejects.toThrow(/ended before.*stdout:\nready/s);
});

test("tests see no proxy, .netrc or git config of the user's", async () => {
  expect(Object.keys(process.env).filter((name) => /_proxy$|^NETRC$/i.test(name))).toEqual([]);
  expect(existsSync(`${process.env.HOME}/.netrc`)).toBe(false);
  expect((await runProgram("git", ["config", "--list"])).stdout).toBe("");
});
