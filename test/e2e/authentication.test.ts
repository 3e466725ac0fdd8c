import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCli, runProgram } from "../support/cli.ts";
import { gitVault } from "../support/git-vault.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";

const PASSWORD = "p@ss:wörd";
const basic = (user: string, password = PASSWORD) => `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

async function htpasswd(...args: string[]) {
  expect((await runProgram(needs("htpasswd"), args)).status).toBe(0);
}

test("curl and git get in with a password from an htpasswd file, until it is removed", async () => {
  needs("curl");
  const users = join(tempDir({ users: "" }), "users");
  for (const kind of ["B", "m", "s"]) await htpasswd(`-b${kind}`, users, kind, PASSWORD);
  const vault = await gitVault();
  await vault.sync();
  const proxy = await startProxy(vault.root, ["--htpasswd", users]);
  const status = async (user: string, password?: string) =>
    (await proxy.get("http://a.test/in", { "proxy-authorization": basic(user, password) })).status;

  expect(proxy.running.stdout).toMatch(/^Modes: passwords from .*users$/m);
  for (const user of ["B", "m", "s"]) expect([await status(user), await status(user, "no")]).toEqual([404, 407]);
  // The decoy hash for an unknown user has this same password.
  expect(await status("nobody")).toBe(407);
  const refused = await proxy.get("http://a.test/out", { authorization: basic("B") });
  expect([refused.status, refused.headers["proxy-authenticate"]]).toEqual([407, expect.stringMatching(/^Basic /)]);
  for (const path of ["/", "/ca.pem", "/tree", "/offline-misses.yaml"]) {
    const page = await proxy.get(path);
    expect([page.status, page.headers["www-authenticate"]]).toEqual([401, expect.stringMatching(/^Basic /)]);
  }
  const front = await proxy.get("/", { authorization: basic("B") });
  expect(front.text).toMatch(/export https_proxy=\S+\/\/\$\{URL_VAULT_LOGIN\}@127/);

  const login = { URL_VAULT_LOGIN: `B:${encodeURIComponent(PASSWORD)}` };
  const env = await runCli(["env", "--shell", "sh", "-p", `${proxy.port}`, "--ca-dir", proxy.caDir], { env: login });
  expect(env.stdout).not.toContain("p%40ss");
  const script = `${env.stdout}
    curl -so /dev/null -w '%{http_connect} %{http_code}\\n' https://a.test/in
    curl -so /dev/null -w '%{http_connect} %{http_code}\\n' -x ${proxy.url} https://a.test/out
    git clone -q ${vault.url.replace("http:", "https:")} app && git -C app rev-parse HEAD`;
  expect((await runProgram("sh", ["-c", script], { env: login })).stdout).toBe(`200 404\n407 000\n${vault.first}\n`);

  await htpasswd("-bB", users, "B", "new");
  await htpasswd("-D", users, "m");
  appendFileSync(users, "plain:text\n");
  expect([await status("B"), await status("B", "new"), await status("m"), await status("s")]).toEqual([
    407, 404, 407, 404,
  ]);
  rmSync(users);
  expect(await status("s")).toBe(407);

  await htpasswd("-cbB", "-C", "9", users, "ann", PASSWORD);
  expect(await status("ann")).toBe(404);
  const order: string[] = [];
  await Promise.all(["x", "y", "z", "ann"].map((user) => status(user).then(() => order.push(user))));
  // Ann asks last, and ends last only if she waits for the slow hashes of the unknown users, or if those are skipped.
  expect(order.at(-1)).not.toBe("ann");

  const { stdout, stderr } = await proxy.running.stop();
  const log = readFileSync(proxy.missLog, "utf8");
  expect(stderr).toContain("users:3: this is not a user with");
  expect(log).toContain("a.test/in");
  expect(stdout + stderr + log).not.toMatch(/a\.test\/out|p@ss|p%40ss|Basic/);
});

test("the proxy's password reaches no origin, and an origin's own does", async () => {
  const origin = await startOrigin({ "/a": "a", "/b": "b", "/c": "c", "/d": "d" });
  const proxy = await startProxy(tempDir(), ["--online", "--singleuser", `ann:${PASSWORD}`, "-R", origin.url]);
  const [asServer, asProxy] = [{ authorization: basic("ann") }, { "proxy-authorization": basic("ann") }];
  expect((await proxy.get("/a")).status).toBe(401);
  expect((await proxy.get("/a", asServer)).text).toBe("a");
  expect((await proxy.get("/b", asServer, "POST", "x")).text).toBe("b");
  // A client that has the proxy both as its proxy and as its base URL.
  expect((await proxy.get(`${proxy.url}/c`, { ...asServer, ...asProxy }, "POST", "x")).text).toBe("c");
  const login = `ann:${PASSWORD}`;
  const flags = ["-s", "--noproxy", "", "-px", proxy.url, "-U", login, "-u", login, "-d", "x"];
  expect((await runProgram(needs("curl"), [...flags, `${proxy.url}/c`])).stdout).toBe("c");
  expect((await proxy.get(`${origin.url}/d`, { ...asProxy, authorization: "Bearer own" })).text).toBe("d");
  const logins = origin.requests.flatMap(({ headers }) => [headers.authorization, headers["proxy-authorization"]]);
  expect(logins.filter(Boolean)).toEqual(["Bearer own"]);
});
