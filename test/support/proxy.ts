import { type IncomingHttpHeaders, request } from "node:http";
import { join } from "node:path";
import { type RunOptions, startCli } from "./cli.ts";
import { tempDir } from "./temp.ts";

/** The built command's proxy on a free port, stopped after the test. */
export async function startProxy(root: string, flags: string[] = [], options: RunOptions = {}) {
  const dir = tempDir();
  const [missLog, caDir] = [join(dir, "misses.yaml"), join(dir, "ca")];
  const running = startCli(
    ["serve", "--root", root, "--port", "0", "--miss-log", missLog, "--ca-dir", caDir, ...flags],
    options,
  );
  await running.waitFor("Miss log:");
  const url = /at (http:\S+)/.exec(running.stdout)![1]!;
  const port = Number(new URL(url).port);
  const caFile = /CA certificate: (.*)/.exec(running.stdout)![1]!;

  /** Asks for a URL as it is spelled, in plain HTTP whatever its scheme. A path alone asks for the proxy's own page. */
  function get(target: string, headers: Record<string, string> = {}, method = "GET", body?: string | Buffer) {
    return new Promise<{ status: number; headers: IncomingHttpHeaders; body: Buffer; text: string }>(
      (resolve, reject) => {
        request({ host: "127.0.0.1", port, path: target, method, headers, agent: false }, (response) => {
          response.toArray().then((chunks) => {
            const bytes = Buffer.concat(chunks);
            resolve({ status: response.statusCode!, headers: response.headers, body: bytes, text: bytes.toString() });
          }, reject);
        })
          .on("error", reject)
          .end(body);
      },
    );
  }

  return { running, url, port, missLog, caDir, caFile, get };
}
