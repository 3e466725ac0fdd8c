// A host with two addresses, of which the one that works is slow to connect.
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { startCli, startProgram } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

const SERVER = `require("node:http").createServer((_, response) => response.end("hello"))
  .listen({ host: "127.0.0.1", port: 0, backlog: 1 }, function () { console.log("port " + this.address().port); })`;

/** The server does not listen at the second address. */
const DNS_MOCK = `const dns = require("node:dns"), { lookup } = dns;
dns.lookup = (host, options, done) => {
  if (host !== "slow.test") return lookup(host, options, done);
  require("node:fs").writeSync(1, "looked up\\n");
  done(null, [{ address: "127.0.0.1", family: 4 }, { address: "::1", family: 6 }]);
};`;

/** While a stopped server's queue is full, the kernel drops each SYN, and the client sends it again a second later. */
async function startStalledServer() {
  const server = startProgram(process.execPath, ["-e", SERVER]);
  await server.waitFor("port");
  const port = Number(/port (\d+)/.exec(server.stdout)![1]);
  process.kill(server.pid, "SIGSTOP");
  for (let count = 0; count < 3; count++) {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    afterTest(() => void socket.destroy());
  }
  return { port, resume: () => process.kill(server.pid, "SIGCONT") };
}

test.each(["the origin", "a proxy"])(
  "a handshake of a second with %s succeeds, though its other address fails",
  async (who) => {
    const { port, resume } = await startStalledServer();
    const slow = `http://slow.test:${port}`;
    const url = who === "a proxy" ? "http://origin.test/a" : `${slow}/a`;
    const cwd = tempDir({
      "config.yaml": `destination_dir: tree\nretries: 0\nprefetch: [${url}]\n`,
      "dns.cjs": DNS_MOCK,
    });
    const env = { NODE_OPTIONS: `--require ${join(cwd, "dns.cjs")}`, ...(who === "a proxy" && { http_proxy: slow }) };
    const sync = startCli(["--once"], { cwd, env });
    await sync.waitFor("looked up");
    await sleep(700);
    resume();
    expect(await sync.exited).toMatchObject({ status: 0, stdout: expect.stringContaining(`[OK] download ${url}`) });
  },
);
