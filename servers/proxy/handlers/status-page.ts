import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { isOwnHostName } from "../../own-name.ts";
import { PRIVATE_HEADERS } from "../../send-framed.ts";
import { sendText } from "../../send-text.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { addressUsed, statusFolder } from "../status/address.ts";
import { overview, overviewForUnknownHost } from "../status/overview.ts";
import { treeSearcher } from "../status/search-tree.ts";
import { sendPage } from "../status/send-page.ts";
import { treeListing } from "../status/tree-listing.ts";

type Routes = Record<string, (request: ProxyRequest) => true | Promise<true>>;

/** Handles every request that is addressed to the proxy itself. */
export function statusPageHandler(context: ProxyContext): Handler {
  const routes = ownRoutes(context);
  // Any website can point its own host name at this proxy and read the responses (DNS rebinding). So under an unknown
  // name, serve only these pages, which reveal nothing about the users.
  const forAnyName: Routes = {
    "/": (request) => sendPage(request.response, overviewForUnknownHost(context, request)),
    "/ca.pem": (request) => sendCertificate(request, context),
  };
  return (request) => {
    if (!request.isForProxy) return false;
    const { url, response } = request;
    if (!isRead(request))
      return sendText(response, 405, "The status page accepts only GET and HEAD.\n", { Allow: "GET, HEAD" });
    const route = (isOwnHostName(url, context.options.host) ? routes : forAnyName)[url.pathname];
    if (route) return route(request);
    return routes[url.pathname]
      ? sendText(
          response,
          403,
          "This page is shown only at the proxy's IP address or host name. The page at / has a link.\n",
        )
      : sendText(
          response,
          404,
          `This is url-vault's proxy. To set up a client, see ${addressUsed(request)}${statusFolder(context.options)}/\n`,
        );
  };
}

function ownRoutes(context: ProxyContext): Routes {
  const started = new Date();
  const search = treeSearcher(context.tree);
  return {
    "/": (request) => sendPage(request.response, overview(context, request, started)),
    "/ca.pem": (request) => sendCertificate(request, context),
    "/offline-misses.yaml": (request) => sendMissLog(request, context),
    async "/tree"({ url, response }) {
      const query = { text: url.searchParams.get("q") ?? "", after: url.searchParams.get("after") ?? "" };
      const found = await search(query, () => response.destroyed);
      return found ? sendPage(response, treeListing(query, found)) : true;
    },
  };
}

function sendCertificate({ response }: ProxyRequest, { authority }: ProxyContext): true {
  return sendText(response, 200, authority.pem, {
    "Content-Type": "application/x-pem-file",
    "Content-Disposition": 'attachment; filename="url-vault-ca.pem"',
  });
}

async function sendMissLog({ method, response }: ProxyRequest, { misses }: ProxyContext): Promise<true> {
  response.writeHead(200, {
    ...PRIVATE_HEADERS,
    "Content-Type": "application/yaml",
    "Content-Disposition": 'attachment; filename="offline-misses.yaml"',
  });
  // On failure the response is closed before its last chunk. That is the only way left to tell the client.
  await pipeline(Readable.from(method === "HEAD" ? [] : misses.render()), response).catch(() => {});
  return true;
}
