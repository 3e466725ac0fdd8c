import { findServedMirror } from "../../../vault/find-served-mirror.ts";
import { parseGitRequest } from "../../../vault/git-request.ts";
import { keyOf } from "../../../vault/layout.ts";
import { sendText } from "../../send-text.ts";
import { MirrorServer } from "../git/mirror-server.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import { isRead, type ProxyRequest } from "../request.ts";

/** Answers git's requests for a repository that the tree mirrors, or knows not to exist. */
export function gitHandler(context: ProxyContext): Handler {
  const server = new MirrorServer(context);
  return (request) => {
    const asked = parseGitRequest(request.url);
    if (!asked) return false;
    const mirror = findServedMirror(context.tree, asked.repository);
    if (mirror !== undefined) return server.answer(request, mirror, asked.file);
    // Git asks for nothing else after a 404 here, so any other file may be a plain URL.
    return asked.file === "info/refs" && sendAbsent(request, asked.repository, context);
  };
}

function sendAbsent(request: ProxyRequest, repository: URL, { tree, options, counts }: ProxyContext): boolean {
  // Online, the origin can be asked again.
  if (options.online || !isRead(request)) return false;
  const record = tree.record(keyOf("git", repository));
  if (record?.kind !== "absent" || tree.record(keyOf("url", request.url))) return false;
  counts.hits++;
  const text = `url-vault: the origin has no repository ${repository.href}
It said so on ${record.fetched.slice(0, 10)}, and is asked again at each sync.
`;
  return sendText(request.response, 404, text, { [CACHE_HEADER]: "absent" });
}
