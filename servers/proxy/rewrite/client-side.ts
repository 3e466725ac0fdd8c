// Converts the client's request for the rewriters, and sends their response to the client.

import { copyOfBody } from "../online/copy-of-body.ts";
import { ResponseStream } from "../online/response-stream.ts";
import type { ProxyRequest } from "../request.ts";
import { headersOf } from "./call-handlers.ts";
import type { RewriterRequest, RewriterResponse } from "./rewriter.ts";

export function toRewriterRequest(request: ProxyRequest): RewriterRequest {
  const { method, url, incoming } = request;
  const headers = headersOf(incoming);
  for (const name of ["host", "expect"]) headers.delete(name);
  const body = copyOfBody(request);
  if (body) {
    incoming.once("error", (error) => body.destroy(error));
    request.response.once("finish", () => body.destroy());
  }
  return { method, url: new URL(url), headers, body };
}

export async function sendRewriterResponse(
  request: ProxyRequest,
  { status, headers, body }: RewriterResponse,
): Promise<void> {
  const { method, response } = request;
  const output = new ResponseStream(request);
  const drop = (): void => void body?.destroy();
  output.signal.addEventListener("abort", drop);
  try {
    // With a wrong length, the client would read the rest of this response as the start of the next one.
    response.strictContentLength = method !== "HEAD";
    response.writeHead(status, [...headers].flat());
    await output.send(async (write) => {
      if (method !== "HEAD") for await (const chunk of body ?? []) await write(chunk);
    });
  } finally {
    drop();
  }
}
