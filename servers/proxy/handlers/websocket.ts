import { sendText } from "../../send-text.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";
import { questionOf, sendAnswer } from "../rewrite/client-side.ts";
import type { Rewriter } from "../rewrite/rewriter.ts";
import { opensWebSocket } from "../tunnel/upgrade.ts";

const OFFLINE = `url-vault: a WebSocket needs its origin, and this proxy is offline.
The request was not logged: no sync could fetch it. WebSockets pass through \`url-vault serve --online\`.
`;

/** Comes before the tree, whose page at the same URL is no answer to a WebSocket. */
export function webSocketHandler({ upstream, options }: ProxyContext, rewriters: readonly Rewriter[]): Handler {
  async function open(request: ProxyRequest): Promise<true> {
    let question = questionOf(request);
    for (const rewriter of rewriters) {
      const directed = (await rewriter.directWebSocket?.(question, request)) ?? question;
      if ("status" in directed) return sendAnswer(request, directed).then(() => true);
      question = directed;
    }
    if (!upstream) return sendText(request.response, 501, OFFLINE);
    const { passWebSocket } = await import("../tunnel/pass-websocket.ts");
    const { url, headers } = question;
    const userinfo = url.origin === request.url.origin ? request.userinfo : undefined;
    return passWebSocket({ ...request, url, userinfo }, headers, upstream, options.warn);
  }

  return (request) => opensWebSocket(request.incoming) && !request.own && open(request);
}
