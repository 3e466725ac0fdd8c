import type { HttpResponse } from "./client.ts";

const MAX_JSON_RESPONSE_BYTES = 1024 * 1024;

/** Reads a short response of an API. Undefined if it is not JSON. `fail` makes the error for one that is too long. */
export async function readJson(response: HttpResponse, fail: (what: string) => Error): Promise<unknown> {
  const chunks: Buffer[] = [];
  let length = 0;
  await response.read((chunk) => {
    length += chunk.length;
    if (length > MAX_JSON_RESPONSE_BYTES) throw fail("sent a response that is too long");
    chunks.push(chunk);
  });
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}
