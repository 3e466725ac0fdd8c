import { sendText } from "../../send-text.ts";
import type { Authenticator } from "../auth/authenticator.ts";
import { CHALLENGE, readBasic } from "../auth/basic.ts";
import type { Handler } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";

/** A client authenticates as to a server (for the status page and in reverse mode), or as to a proxy. */
const AS_SERVER = { status: 401, header: "authorization", challenge: "WWW-Authenticate" };
const AS_PROXY = { status: 407, header: "proxy-authorization", challenge: "Proxy-Authenticate" };

/** Returns two handler lists: for requests in a tunnel that is already authenticated, and for all other requests. */
export function withAuthentication(
  authenticator: Authenticator,
  handlers: Handler[],
): { authenticated: Handler[]; unauthenticated: Handler[] } {
  const authenticated = [removeProxyLogin, ...handlers];
  return { authenticated, unauthenticated: [authenticateHandler(authenticator), ...authenticated] };
}

/** Handles only the requests that fail authentication. */
function authenticateHandler(authenticator: Authenticator): Handler {
  return ({ incoming, response }) => {
    const { status, header, challenge } = incoming.url?.startsWith("/") ? AS_SERVER : AS_PROXY;
    const login = readBasic(incoming.headers[header] as string | undefined);
    const refuseUnless = (isAccepted: boolean): boolean =>
      !isAccepted && sendText(response, status, "url-vault needs a user and password.\n", { [challenge]: CHALLENGE });
    const result = login !== undefined && authenticator.accepts(login.user, login.password);
    if (typeof result === "boolean") return refuseUnless(result);
    // Stop if the client disconnected during the check: later handlers would wait for a close event that has already
    // fired.
    return result.then((isAccepted) => incoming.socket.destroyed || refuseUnless(isAccepted));
  };
}

/**
 * Removes the proxy's login so that no origin gets it. A login sent to the proxy's own address is also the proxy's,
 * even if the client reached that address through the proxy.
 */
function removeProxyLogin(request: ProxyRequest): false {
  removeHeader(request, AS_PROXY.header);
  if (request.proxyOrigin === undefined) return false;
  removeHeader(request, AS_SERVER.header);
  request.userinfo = undefined;
  return false;
}

function removeHeader({ incoming }: ProxyRequest, name: string): void {
  if (incoming.headers[name] === undefined) return;
  // Node builds these two from `rawHeaders` on first use, with a private header count, so change them before that list.
  delete incoming.headers[name];
  delete incoming.headersDistinct[name];
  incoming.rawHeaders = incoming.rawHeaders.filter((_, at, raw) => raw[at - (at % 2)]?.toLowerCase() !== name);
}
