import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect, test } from "vitest";
import { HttpClient } from "../../net/client.ts";
import { networkFailure } from "../../net/failure.ts";
import { afterTest } from "../support/cleanup.ts";

test.for([
  ["end", "whole"],
  ["resetAndDestroy", "the connection was reset"],
] as const)("a body with no length that stops by %s: %s", async ([stop, outcome]) => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const http = new HttpClient({ timeoutMs: 30_000, denyHosts: [], credentials: [] } as never, { env: {} });
  afterTest(() => http.close().then(() => void server.close()));
  const url = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  const asked = http.get({
    url,
    access: { trusted: true, sources: [] },
    headers: {},
    signal: new AbortController().signal,
  });
  const [socket] = await once(server, "connection");
  await once(socket, "data");
  socket.write("HTTP/1.1 200 OK\r\n\r\nthe start");
  const read = (await asked).read(() => void socket[stop]());
  expect(
    await read.then(
      () => "whole",
      (error) => networkFailure(error).detail,
    ),
  ).toBe(outcome);
});
