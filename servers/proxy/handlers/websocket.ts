import { sendText } from "../../send-text.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";
import { sendRewriterResponse, toRewriterRequest } from "../rewrite/client-side.ts";
import type { Rewriter } from "../rewrite/rewriter.ts";
import { opensWebSocket } from "../tunnel/upgrade.ts";

const OFFLINE = `url-vault: a WebSocket needs its origin, and this proxy is offline.
The request was not logged: a sync cannot fetch it. To forward WebSockets, run \`url-vault serve --online\`.
`;

/**
 * Runs before the hit handler, because a stored page at the same URL is not a valid response to a WebSocket handshake.
 */
export function webSocketHandler({ upstream, options }: ProxyContext, rewriters: readonly Rewriter[]): Handler {
  async function open(request: ProxyRequest): Promise<true> {
    let rewritten = toRewriterRequest(request);
    for (const rewriter of rewriters) {
      const routed = (await rewriter.routeWebSocket?.(rewritten, request)) ?? rewritten;
      if ("status" in routed) return sendRewriterResponse(request, routed).then(() => true);
      rewritten = routed;
    }
    if (!upstream) return sendText(request.response, 501, OFFLINE);
    const { forwardWebSocket } = await import("../tunnel/forward-websocket.ts");
    const { url, headers } = rewritten;
    const userinfo = url.origin === request.url.origin ? request.userinfo : undefined;
    return forwardWebSocket({ ...request, url, userinfo }, headers, upstream, options.warn);
  }

  return (request) => opensWebSocket(request.incoming) && !request.isForProxy && open(request);
}
