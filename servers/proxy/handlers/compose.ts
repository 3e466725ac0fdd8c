import { hash } from "node:crypto";
import { ECOSYSTEMS } from "../../../ecosystems/all.ts";
import type { Ecosystem } from "../../../ecosystems/shared/ecosystem.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import { representComposed } from "../represent.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { sendBody } from "../send-body.ts";

/**
 * One handler for each ecosystem that builds responses from the tree. Online, the origin's responses are used instead.
 */
export function composeHandlers(context: ProxyContext): Handler[] {
  return (context.options.online ? [] : ECOSYSTEMS).flatMap((ecosystem): Handler[] => {
    const { mayRespond } = ecosystem;
    return mayRespond
      ? [(request) => isRead(request) && mayRespond(request.url) && send(ecosystem, request, context)]
      : [];
  });
}

async function send({ server }: Ecosystem, request: ProxyRequest, { tree, counts }: ProxyContext): Promise<boolean> {
  const composed = await (await server?.())?.respond?.(request.url, tree);
  if (!composed) return false;
  const content = Buffer.from(composed.body);
  counts.hits++;
  return sendBody(request, representComposed(content, hash("sha256", content), composed.headers));
}
