// Decides which requests may share a fetch and a stored response, and which are private to one client.
import { parseGitRequest } from "../../../vault/git-request.ts";
import { secretParameter } from "../../../vault/miss-log/secret-parameter.ts";
import { isRead, type ProxyRequest } from "../request.ts";

/** Matches headers such as `Private-Token`, `X-Api-Key`, `X-Auth-Key`, `X-Amz-Security-Token` and `X-JFrog-Art-Api`. */
export const CREDENTIAL_HEADER =
  /^(?!proxy-).*(?:authorization|cookie|token|api-?key|secret|password|\bauth\b|art-api)/;

export function isStorable(request: ProxyRequest): boolean {
  if (request.isPrivate) return false;
  // Git responses are not stored: refs change, and objects belong in a mirror. The logged miss makes the next sync
  // create one.
  return isRepeatable(request) && !hasCredentials(request) && parseGitRequest(request.url) === undefined;
}

/** Whether a sync could repeat this request. It cannot if the request has a body or the response never ends. */
export function isRepeatable(request: ProxyRequest): boolean {
  const { accept, upgrade } = request.incoming.headers;
  return (
    isRead(request) &&
    !hasBody(request) &&
    !/^text\/event-stream/i.test(accept ?? "") &&
    !/websocket/i.test(upgrade ?? "")
  );
}

/** The operator's credentials are used only for reading, and never together with the client's own. */
export function mayUseOperatorCredentials(request: ProxyRequest): boolean {
  const { url, method } = request;
  // With a different `Host` header, the same address may serve a different site.
  if (request.hostHeader !== undefined) return false;
  if (hasCredentials(request) || url.search === "?service=git-receive-pack") return false;
  return isRead(request) || (method === "POST" && parseGitRequest(url)?.file === "git-upload-pack");
}

export function hasBody({ incoming: { headers } }: Pick<ProxyRequest, "incoming">): boolean {
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;
}

export function hasCredentials({ userinfo, incoming, url }: ProxyRequest): boolean {
  return (
    userinfo !== undefined ||
    Object.keys(incoming.headers).some((name) => CREDENTIAL_HEADER.test(name)) ||
    // For example, a signed URL that the client got from a forwarded redirect.
    secretParameter(url) !== undefined
  );
}
