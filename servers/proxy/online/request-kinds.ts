// Which requests may share a fetch and a stored answer, and which are one client's own.
import { parseGitRequest } from "../../../vault/git-request.ts";
import { secretParameter } from "../../../vault/miss-log/secret-parameter.ts";
import { isRead, type ProxyRequest } from "../request.ts";

/** `Private-Token`, `X-Api-Key`, `X-Auth-Key`, `X-Amz-Security-Token`, `X-JFrog-Art-Api` and their like. */
export const CREDENTIAL_HEADER =
  /^(?!proxy-).*(?:authorization|cookie|token|api-?key|secret|password|\bauth\b|art-api)/;

export function isStorable(request: ProxyRequest): boolean {
  if (request.isPersonal) return false;
  // Refs change and objects belong in a mirror, which the miss log asks the next sync for.
  return wantsDocument(request) && !hasCredentials(request) && parseGitRequest(request.url) === undefined;
}

/** Whether a sync could fetch the same: not so if a body is part of the question, or if the answer never ends. */
export function wantsDocument(request: ProxyRequest): boolean {
  const { accept, upgrade } = request.incoming.headers;
  return (
    isRead(request) &&
    !hasBody(request) &&
    !/^text\/event-stream/i.test(accept ?? "") &&
    !/websocket/i.test(upgrade ?? "")
  );
}

/** The operator's credentials are lent for reading only, and never mixed with the client's own. */
export function mayBorrowCredentials(request: ProxyRequest): boolean {
  const { url, method } = request;
  // Under another name, the same address is another site.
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
    // Such as the signed URL to which a forwarded redirect has led the client.
    secretParameter(url) !== undefined
  );
}
