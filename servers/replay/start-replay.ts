import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Moment } from "../../archive/visits/visit.ts";
import type { VisitIndex } from "../../archive/visits/visit-index.ts";
import { explain } from "../../core/error.ts";
import { type Connection, Connections } from "../connections.ts";
import { listen } from "../listen.ts";
import { PRIVATE_HEADERS } from "../send-framed.ts";
import { sendText } from "../send-text.ts";
import { parseAddress } from "./address.ts";
import type { DumpStore } from "./dump-store.ts";
import { searchVisits } from "./find-visits.ts";
import { refusalReason } from "./guard.ts";
import { sendArchiveOnly, sendIndexPage, sendVisitList } from "./pages.ts";
import { dumpReceiver, type Receiving } from "./receive-dump.ts";
import { replay } from "./replay.ts";
import type { SendVisit } from "./send-visit.ts";

export interface ReplayOptions {
  host: string;
  port: number;
  /** If absent, nothing is replayed. `keep` is the value that the index was created with. */
  replaying?: { index: VisitIndex; keep?: Moment; sendVisit: SendVisit };
  /** If absent, dumps are not accepted. */
  archiving?: Receiving & { store: DumpStore };
  onResponded(request: IncomingMessage, status: number): void;
  onFailure(message: string): void;
}

export interface ReplayServer {
  url: string;
  /** Waits for the dump that is being written. */
  close(): Promise<void>;
}

const DUMP_PATH = "/pwebarc/dump";

export async function startReplay(options: ReplayOptions): Promise<ReplayServer> {
  const route = router(options);
  const respond = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(PRIVATE_HEADERS)) response.setHeader(name, value);
    try {
      await route(request, response);
      if (response.headersSent) options.onResponded(request, response.statusCode);
    } catch (error) {
      if (request.errored) return;
      options.onFailure(`${request.url}: ${explain(error)}`);
      if (response.headersSent) response.destroy();
      else sendText(response, 500, `${explain(error)}\n`);
    }
  };
  const connections = new Connections();
  const bySocket = new WeakMap<Socket, Connection>();
  const take = (request: IncomingMessage, response: ServerResponse): void =>
    bySocket.get(request.socket)?.take(response, () => respond(request, response));
  // Handling `Expect` here lets the server refuse a dump that is too large before it is sent.
  const server = createServer({ maxHeaderSize: 256 * 1024, connectionsCheckingInterval: 5000 }, take).on(
    "checkContinue",
    take,
  );
  server.on("connection", (socket) => bySocket.set(socket, connections.add(socket)));
  return {
    url: await listen(server, options.host, options.port),
    async close() {
      server.close();
      await options.archiving?.store.idle();
      connections.close();
    },
  };
}

function router(options: ReplayOptions): (request: IncomingMessage, response: ServerResponse) => true | Promise<true> {
  const { host, replaying, archiving } = options;
  const receiveDump = archiving && dumpReceiver(archiving.store, archiving);
  return (request, response) => {
    const { method = "", url = "" } = request;
    const refusal = refusalReason(request, host);
    if (refusal) return sendText(response, 403, `${refusal}\n`);
    const [path = ""] = url.split("?");
    const query = new URLSearchParams(url.slice(path.length));
    const allowed = path === DUMP_PATH ? ["POST"] : ["GET", "HEAD"];
    if (!allowed.includes(method))
      return sendText(response, 405, `Use ${allowed[0]}.\n`, { Allow: allowed.join(", ") });
    if (path === DUMP_PATH) {
      if (receiveDump) return receiveDump(request, response, query);
      return sendText(response, 403, "This server does not accept dumps. Start it with --archive-to DIR.\n");
    }
    if (path === "/hoardy-web/server-info") {
      return sendText(response, 200, `${JSON.stringify(serverInfo(options))}\n`, {
        "Content-Type": "application/json",
      });
    }
    if (path === "/") return replaying ? search(response, replaying.index, query) : sendArchiveOnly(response);
    const address = parseAddress(url);
    if (!address) return sendText(response, 404, "Not found. The archive is at /, and replay at /web/+inf/URL.\n");
    if (!replaying) return sendText(response, 403, "This server replays nothing: it runs with --no-replay.\n");
    return replay(response, address, replaying.index, replaying.sendVisit);
  };
}

function search(response: ServerResponse, index: VisitIndex, query: URLSearchParams): true {
  const text = query.get("q")?.trim();
  if (!text) return sendIndexPage(response, index);
  return sendVisitList(response, index, text, searchVisits(index, text));
}

/** The extension detects a server's features by which keys are present. */
function serverInfo({ replaying, archiving }: ReplayOptions): object {
  const keep = replaying?.keep;
  const ideal = typeof keep === "number" ? `@${keep / 1000}` : keep && { oldest: "-inf", latest: "+inf" }[keep];
  return {
    version: 1,
    ...(archiving && { dump_wrr: DUMP_PATH }),
    ...(replaying && {
      index_ideal: ideal ?? null,
      replay_oldest: "/web/-inf/{url}",
      replay_latest: "/web/+inf/{url}",
      ...(keep === undefined && { replay_any: "/web/{timestamp}/{url}" }),
    }),
  };
}
