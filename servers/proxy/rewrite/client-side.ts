// The client's end of the rewriters: its request becomes a question, and their answer its response.

import { copyOfBody } from "../online/copy-of-body.ts";
import { Reply } from "../online/reply.ts";
import type { ProxyRequest } from "../request.ts";
import { headersOf } from "./ask-handlers.ts";
import type { Answer, Question } from "./rewriter.ts";

export function questionOf(request: ProxyRequest): Question {
  const { method, url, incoming } = request;
  const headers = headersOf(incoming);
  for (const answered of ["host", "expect"]) headers.delete(answered);
  const body = copyOfBody(request);
  if (body) {
    incoming.once("error", (error) => body.destroy(error));
    request.response.once("finish", () => body.destroy());
  }
  return { method, url: new URL(url), headers, body };
}

export async function sendAnswer(request: ProxyRequest, { status, headers, body }: Answer): Promise<void> {
  const { method, response } = request;
  const reply = new Reply(request);
  const drop = (): void => void body?.destroy();
  reply.signal.addEventListener("abort", drop);
  try {
    // A wrong length would pass the rest of this answer off as the next.
    response.strictContentLength = method !== "HEAD";
    response.writeHead(status, [...headers].flat());
    await reply.send(async (write) => {
      if (method !== "HEAD") for await (const chunk of body ?? []) await write(chunk);
    });
  } finally {
    drop();
  }
}
