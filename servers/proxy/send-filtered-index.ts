import type { FoundBody } from "../../vault/look-up.ts";
import type { ProxyContext } from "./handler.ts";
import type { ProxyRequest } from "./request.ts";
import { sendBody } from "./send-body.ts";

/**
 * Answers with a package index that withholds something, and resolves to false if its file is damaged. Undefined for
 * any other body, and online, where whatever a client chooses can be fetched.
 */
export function sendOffered(
  request: ProxyRequest,
  found: FoundBody,
  context: ProxyContext,
  more?: Record<string, string>,
): Promise<boolean> | undefined {
  const { withholding } = found;
  if (!withholding || context.options.online) return undefined;
  return import("./filtered-index.ts").then(async ({ offeredIndex }) => {
    const representation = await offeredIndex(found, withholding, context, more);
    return representation !== undefined && sendBody(request, representation);
  });
}
