import { hash } from "node:crypto";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";

export interface FileOrigin {
  url: string;
  /** The folder that it serves. */
  dir: string;
  /** The body bytes sent so far. */
  bytesSent(): number;
  requestCount(): number;
  close(): Promise<void>;
}

/** A web server for a folder, on loopback. */
export async function startFileOrigin(dir: string): Promise<FileOrigin> {
  let bytesSent = 0;
  let requestCount = 0;
  const server = createServer(async (request, response) => {
    requestCount++;
    const { pathname } = new URL(request.url ?? "/", "http://127.0.0.1");
    const body = await readFile(join(dir, pathname)).catch(() => undefined);
    if (!body) return response.writeHead(404).end();
    const etag = `"${hash("sha256", body)}"`;
    if (request.headers["if-none-match"] === etag) return response.writeHead(304, { etag }).end();
    bytesSent += body.length;
    return response.writeHead(200, { etag, "content-length": body.length }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    dir,
    bytesSent: () => bytesSent,
    requestCount: () => requestCount,
    async close() {
      await once(server.close(), "close");
    },
  };
}
