import { on, once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { connect, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { Connections } from "../../servers/connections.ts";
import { listen } from "../../servers/listen.ts";
import { MemoryPool } from "../../servers/memory-pool.ts";
import { peekBody } from "../../servers/peek-body.ts";
import { GitQueue } from "../../servers/proxy/git/git-queue.ts";
import { get, post } from "../support/campaign/client-faults.ts";
import { until } from "../support/campaign/watched-server.ts";
import { afterTest } from "../support/cleanup.ts";
import { tempDir } from "../support/temp.ts";

const LARGE = Buffer.alloc(64 << 20);
const pass = (seconds: number) => vi.advanceTimersByTime(seconds * 1000);

/** A server whose responses the test sends. The returned function sends a request from a new client. */
async function start(maxOpenFiles?: number) {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const connections = new Connections(maxOpenFiles);
  const known = new Map();
  const server = createServer((incoming, response) =>
    known.get(incoming.socket).take(response, () => server.emit("taken", incoming, response)),
  ).on("connection", (socket) => known.set(socket, connections.add(socket)));
  const { port } = new URL(await listen(server, "127.0.0.1", 0));
  afterTest(() => {
    server.close();
    connections.close();
    vi.useRealTimers();
  });
  const taken = on(server, "taken");
  return async (bytes: string) => {
    const client = connect(Number(port), "127.0.0.1").on("error", () => {});
    afterTest(() => void client.destroy());
    client.write(bytes);
    const [incoming, response]: [IncomingMessage, ServerResponse] = (await taken.next()).value;
    const { socket } = incoming;
    async function send(count: number) {
      const expected = socket.bytesRead + count;
      client.write(Buffer.alloc(count));
      while (socket.bytesRead < expected) await sleep(1);
    }
    return { client, incoming, response, socket, send };
  };
}

test("a client must send 1 KiB of a body in two minutes, unless the server keeps it waiting", async () => {
  const ask = await start();
  const upload = () => ask(post("/", "text/plain", 1e6));
  const [steady, dripping, unread, answered] = [await upload(), await upload(), await upload(), await upload()];
  const unanswered = await ask(get("/"));
  for (const { incoming } of [steady, dripping]) incoming.resume();
  await unread.send(10);
  await once(answered.response.end(), "close");
  const closed = () => [steady, dripping, unread, answered, unanswered].map(({ socket }) => socket.destroyed);
  for (let minutes = 0; minutes < 2; minutes++) {
    await Promise.all([steady.send(1024), dripping.send(500), answered.send(5000)]);
    pass(60);
  }
  expect(closed()).toEqual([false, false, false, false, false]);
  pass(5);
  expect(closed()).toEqual([false, true, false, true, false]);
});

test("a client that does not read is dropped, but not one that takes minutes over one large write", async () => {
  const ask = await start();
  const [deaf, slow] = [await ask(get("/")), await ask(get("/"))];
  for (const { response } of [deaf, slow]) response.end(LARGE);
  for (let round = 1; round <= 4; round++) {
    await new Promise((resolve) => {
      const read = () => slow.client.bytesRead > round * 12e6 && resolve(slow.client.pause().off("data", read));
      slow.client.on("data", read).resume();
    });
    pass(100);
  }
  expect([deaf.socket.destroyed, slow.socket.destroyed]).toEqual([true, false]);
});

test("with no room left, a stalled connection is closed first, then an idle one, and never a busy one", async () => {
  const ask = await start(24);
  const [working, idle, stalled] = [await ask(get("/")), await ask(get("/")), await ask(post("/", "text/plain", 9))];
  await once(idle.response.end(), "close");
  pass(15);
  const closed = () => [working, idle, stalled].map(({ socket }) => socket.destroyed);
  await ask(get("/"));
  expect(closed()).toEqual([false, false, true]);
  await ask(get("/"));
  expect(closed()).toEqual([false, true, true]);
  const refused = connect(working.socket.localPort!, "127.0.0.1").on("error", () => {});
  await once(refused.resume(), "close");
  expect(working.socket.destroyed).toBe(false);
});

test("a relayed tunnel counts as busy, however long it is idle", () => {
  const connections = new Connections(16);
  afterTest(() => connections.close());
  const [tunnel, idle] = [connections.add(new Socket()), connections.add(new Socket())];
  tunnel.isRelayed = true;
  connections.add(new Socket());
  expect([tunnel.socket.destroyed, idle.socket.destroyed]).toEqual([false, true]);
});

test("a large unfinished body is evicted to make room for a small one", async () => {
  const ask = await start();
  const pool = new MemoryPool(1000);
  const large = await ask(post("/", "text/plain", 1000));
  const outcome = peekBody(large.incoming, 1000, pool.share());
  await large.send(999);
  const small = await ask(`${post("/", "text/plain", 5)}hello`);
  expect(String(await peekBody(small.incoming, 1000, pool.share()))).toBe("hello");
  expect(await outcome).toBe("evicted");
});

test("a client that does not read loses its turn at git after 20 s, if others wait", async () => {
  const ask = await start();
  const [queue, mirror] = [new GitQueue(), tempDir()];
  afterTest(() => queue.close());
  const signals: AbortSignal[] = [];
  async function clone() {
    const request = await ask(get("/"));
    const ended = queue.run(request as any, mirror, async ({ signal }) => {
      signals.push(signal);
      request.response.write(LARGE);
      await once(signal, "abort");
    });
    return { ...request, ended };
  }
  // Each second, the slow ones make room for eight more, up to the limit.
  for (const running of [8, 16, 24]) {
    for (let count = 0; count < 8; count++) await clone();
    await until("they all run", () => signals.length === running);
    pass(1);
  }
  const impatient = await clone();
  pass(17);
  impatient.client.destroy();
  await impatient.ended;
  pass(20);
  expect(signals.map(({ aborted }) => aborted)).toEqual(Array(24).fill(false));
  await clone();
  pass(5);
  await until("the one that waited has its turn", () => signals.length === 25);
});
