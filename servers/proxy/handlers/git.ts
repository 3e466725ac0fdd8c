import { findServedMirror } from "../../../vault/find-served-mirror.ts";
import { parseGitRequest } from "../../../vault/git-request.ts";
import { keyOf } from "../../../vault/layout.ts";
import { sendText } from "../../send-text.ts";
import { MirrorServer } from "../git/mirror-server.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import { isRead, type ProxyRequest } from "../request.ts";

/** Handles git requests for a repository that has a mirror in the tree, or is recorded as absent at the origin. */
export function gitHandler(context: ProxyContext): Handler {
  const server = new MirrorServer(context);
  return (request) => {
    const gitRequest = parseGitRequest(request.url);
    if (!gitRequest) return false;
    const mirror = findServedMirror(context.tree, gitRequest.repository);
    if (mirror !== undefined) return server.handle(request, mirror, gitRequest.file);
    // Git stops after a 404 for `info/refs`, so a request for any other file may be for a plain URL.
    return gitRequest.file === "info/refs" && sendAbsent(request, gitRequest.repository, context);
  };
}

function sendAbsent(request: ProxyRequest, repository: URL, { tree, options, counts }: ProxyContext): boolean {
  // Online, the origin can be asked again.
  if (options.online || !isRead(request)) return false;
  const record = tree.record(keyOf("git", repository));
  if (record?.kind !== "absent" || tree.record(keyOf("url", request.url))) return false;
  counts.hits++;
  const text = `url-vault: the origin has no repository ${repository.href}
This was recorded on ${record.fetched.slice(0, 10)}. Each sync checks it again.
`;
  return sendText(request.response, 404, text, { [CACHE_HEADER]: "absent" });
}
