import type { FoundBody } from "../../vault/look-up.ts";
import type { ProxyContext } from "./handler.ts";
import type { ProxyRequest } from "./request.ts";
import { sendBody } from "./send-body.ts";

/**
 * Sends a package index without its withheld versions, and resolves to false if its file is damaged. Returns undefined
 * if nothing is withheld, or if the proxy is online and so can fetch any version that a client chooses.
 */
export function sendFilteredIndex(
  request: ProxyRequest,
  found: FoundBody,
  context: ProxyContext,
  more?: Record<string, string>,
): Promise<boolean> | undefined {
  const { withholding } = found;
  if (!withholding || context.options.online) return undefined;
  return import("./filtered-index.ts").then(async ({ filteredIndex }) => {
    const representation = await filteredIndex(found, withholding, context, more);
    return representation !== undefined && sendBody(request, representation);
  });
}
