import { sendText } from "../../send-text.ts";
import { CHALLENGE, readBasic } from "../auth/basic.ts";
import type { Gate } from "../auth/gate.ts";
import type { Handler } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";

/** A client that takes the proxy for a server, as for the status page and in reverse mode, and one that knows better. */
const AS_SERVER = { status: 401, header: "authorization", challenge: "WWW-Authenticate" };
const AS_PROXY = { status: 407, header: "proxy-authorization", challenge: "Proxy-Authenticate" };

/** The handlers for a request in a tunnel that the gate has admitted, and for any other. */
export function behindGate(gate: Gate, handlers: Handler[]): { admitted: Handler[]; unknown: Handler[] } {
  const admitted = [forgetLogin, ...handlers];
  return { admitted, unknown: [authenticateHandler(gate), ...admitted] };
}

/** Takes the requests that it refuses. */
function authenticateHandler(gate: Gate): Handler {
  return ({ incoming, response }) => {
    const { status, header, challenge } = incoming.url?.startsWith("/") ? AS_SERVER : AS_PROXY;
    const login = readBasic(incoming.headers[header] as string | undefined);
    const conclude = (isAdmitted: boolean): boolean =>
      !isAdmitted && sendText(response, status, "url-vault needs a user and password.\n", { [challenge]: CHALLENGE });
    const verdict = login !== undefined && gate.admits(login.user, login.password);
    if (typeof verdict === "boolean") return conclude(verdict);
    // Later handlers wait for the end of a connection, and would miss one that came in the meantime.
    return verdict.then((isAdmitted) => incoming.socket.destroyed || conclude(isAdmitted));
  };
}

/** A login for the proxy's own address is the proxy's, also if the client came there by way of the proxy. */
function forgetLogin(request: ProxyRequest): false {
  removeHeader(request, AS_PROXY.header);
  if (request.reversedAt === undefined) return false;
  removeHeader(request, AS_SERVER.header);
  request.userinfo = undefined;
  return false;
}

function removeHeader({ incoming }: ProxyRequest, name: string): void {
  if (incoming.headers[name] === undefined) return;
  // Node builds these two from the raw list at first use, by a count that it keeps to itself.
  delete incoming.headers[name];
  delete incoming.headersDistinct[name];
  incoming.rawHeaders = incoming.rawHeaders.filter((_, at, raw) => raw[at - (at % 2)]?.toLowerCase() !== name);
}
