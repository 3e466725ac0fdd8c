import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import { connect } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { Scope } from "../../../archive/expression/scope.ts";
import type { Visit } from "../../../archive/visits/visit.ts";
import { VisitIndex } from "../../../archive/visits/visit-index.ts";
import { listen } from "../../../servers/listen.ts";
import { visitSender } from "../../../servers/replay/send-visit.ts";
import { SharedResponses } from "../../../servers/replay/shared-responses.ts";
import { makeCapture } from "../../support/captures.ts";

const SIZE = 100_000;
const newVisit = () => ({ size: SIZE }) as Visit;
const loader = () => vi.fn(async () => ({ status: 200, headers: {}, body: Buffer.alloc(SIZE) }));

/** Real responses that stay open, like those of clients that do not read. */
async function openResponses(count: number): Promise<ServerResponse[]> {
  const server = createServer();
  const { port } = new URL(await listen(server, "127.0.0.1", 0));
  onTestFinished(() => server.close().closeAllConnections());
  const responses: ServerResponse[] = [];
  while (responses.length < count) {
    const client = connect(Number(port), "127.0.0.1").on("error", () => {});
    onTestFinished(() => void client.destroy());
    client.write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
    responses.push((await once(server, "request"))[1]);
  }
  return responses;
}

const leave = (response: ServerResponse) => once(response.destroy(), "close");

test("140 requests for a visit cost one load and one body's memory, until the last has closed", async () => {
  const [late, next, ...crowd] = await openResponses(142);
  const [answers, visit, load] = [new SharedResponses(SIZE), newVisit(), loader()];
  const got = await Promise.all(crowd.map((response) => answers.get(response, visit, 0, load)));
  expect(await answers.get(late, visit, 1, load)).toBe(got[0]);
  expect([load.mock.calls.length, new Set(got).size]).toEqual([1, 1]);
  expect(crowd.filter((response) => response.destroyed)).toEqual([]);
  await Promise.all([late, ...crowd].map(leave));
  await answers.get(next, visit, 1, load);
  expect(load).toHaveBeenCalledTimes(2);
});

test("when memory is full, the least recently requested response is evicted and its clients are disconnected", async () => {
  const responses = await openResponses(5);
  const answers = new SharedResponses(2 * SIZE);
  const [a, b, c] = [newVisit(), newVisit(), newVisit()];
  for (const [at, visit] of [a, b, b, a, c].entries()) await answers.get(responses[at], visit, 0, loader());
  expect(responses.map((response) => response.destroyed)).toEqual([false, true, true, false, false]);
});

test("nothing is loaded for a client that left before its turn, and a failure is not kept", async () => {
  const [first, gone, again] = await openResponses(3);
  const [answers, visit, load] = [new SharedResponses(SIZE), newVisit(), loader()];
  const left = once(gone, "close");
  const failing = answers.get(first, visit, 0, () => left.then(() => Promise.reject(new Error("damaged"))));
  const skipped = answers.get(gone, newVisit(), 0, load);
  gone.destroy();
  await expect(failing).rejects.toThrow("damaged");
  expect([await skipped, load.mock.calls.length]).toEqual([undefined, 0]);
  expect(await answers.get(again, visit, 0, load)).toMatchObject({ status: 200 });
});

test("a page that is still being sent to others gets new links once the index has grown", async () => {
  const index = new VisitIndex();
  onTestFinished(() => index.close());
  const add = (url: string) => {
    const capture = makeCapture({ url, headers: [["Content-Type", "text/html"]], body: "<a href=/next>next</a>" });
    return index.add(new Scope({ ...capture, source: { file: "site.wrrb", format: "wrrb", index: 0 } }))!;
  };
  const page = add("https://example.test/");
  const rendering = { expressions: ["response.body|eb|scrub response defaults"], separator: "", withHeaders: true };
  const send = visitSender(rendering, index);
  const remaps = [vi.fn(), vi.fn(), vi.fn()];
  const responses = await openResponses(3);
  // More than a socket accepts at once, so the responses behind it stay unsent.
  const filler = Buffer.alloc(12_000_000);
  for (const { socket } of responses) socket!.write(filler);
  await send(responses[0], page, remaps[0]);
  await send(responses[1], page, remaps[1]);
  add("https://example.test/next");
  await send(responses[2], page, remaps[2]);
  expect(remaps.map(({ mock }) => mock.calls.length > 0)).toEqual([true, false, true]);
});
