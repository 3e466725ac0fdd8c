import { join } from "node:path";
import { expect, test } from "vitest";
import { runProgram } from "../support/cli.ts";
import { commit, gitAsync, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { startOnline } from "../support/online.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";
import { testCertificate } from "../support/tls.ts";

const NO_BYPASS = { no_proxy: "", NO_PROXY: "" };
const curl = (...args: string[]) => runProgram(needs("curl"), ["-sS", ...args], { env: NO_BYPASS });

test("curl reads the tree through SOCKS offline, whoever resolves the name", async () => {
  const root = tempDir({ "https/a.test/x": "secure", "http/a.test/x": "plain" });
  const { port, caFile } = await startProxy(root, ["--socks", "--singleuser", "ann:sesame"]);
  const resolved = ["--resolve", "a.test:443:127.0.0.1", "--resolve", "a.test:80:[::1]"];
  const through = (scheme: string) =>
    curl("-x", `${scheme}://ann:sesame@127.0.0.1:${port}`, "--cacert", caFile, ...resolved, "http{,s}://a.test/x");
  expect(await through("socks5h")).toMatchObject({ stdout: "plainsecure", stderr: "" });
  expect(await through("socks5")).toMatchObject({ stdout: "plainsecure", stderr: "" });
  expect((await through("socks4a")).stderr).toContain("request rejected");
});

test("git answers a 407 and clones through an ignored tunnel, and --tcp prints what curl sends", async () => {
  const [dir, tls] = [tempDir(), await testCertificate()];
  const head = commit(makeRepository(join(dir, "app")));
  const [pinned, watched] = [await startGitOrigin(dir, { tls }), await startOrigin({ "/a": "hello" }, { tls })];
  const flags = ["--singleuser", "ann:sesame", "--ignore", `:${pinned.port}$`, "--tcp", `:${watched.port}$`];
  const { proxy, logged } = await startOnline({ ca_file: tls.caFile }, flags);
  const url = `http://ann:sesame@127.0.0.1:${proxy.port}`;

  const env = { ...NO_BYPASS, https_proxy: url, GIT_SSL_CAINFO: tls.caFile };
  await gitAsync(dir, ["clone", "--quiet", `${pinned.url}/app`, "copy"], env);
  expect(await gitAsync(join(dir, "copy"), ["rev-parse", "HEAD"])).toBe(head);

  const asked = ["--cacert", proxy.caFile, "-H", "Authorization: Bearer hush", `${watched.url}/a`];
  expect((await curl("-x", url, "--proxy-anyauth", ...asked)).stdout).toBe("hello");
  expect(watched.requests[0]!.headers.authorization).toBe("Bearer hush");
  expect(await logged()).toEqual([]);
  expect(proxy.running.stderr).toMatch(/-> GET \/a HTTP.*Authorization: \*\*\*.*\n.*<- HTTP\/1.1 200/);
  expect(proxy.running.stderr).not.toMatch(/hush|sesame/);
});
