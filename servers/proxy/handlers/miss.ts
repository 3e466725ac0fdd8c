import { parseGitRequest } from "../../../vault/git-request.ts";
import { secretParameter } from "../../../vault/miss-log/secret-parameter.ts";
import { sendText } from "../../send-text.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import type { MissOutcome } from "../misses.ts";
import type { ProxyRequest } from "../request.ts";

const NEXT_TRIP = "run `url-vault --once` there, and copy the tree back.";

/**
 * Handles every request. The status is always 404: after a 5xx, npm waits for over a minute and Go does not try its
 * next source.
 */
export function missHandler({ misses, counts }: ProxyContext): Handler {
  return (request) => {
    const outcome = misses.noteWithOutcome(request);
    counts.misses++;
    const text = `url-vault: ${describe(request, outcome).join("\n")}\n`;
    return sendText(request.response, 404, text, { [CACHE_HEADER]: "miss" });
  };
}

/** Git shows these lines to its user. They must not include a local path, or a query that may contain a secret. */
function describe({ url, method }: ProxyRequest, outcome: MissOutcome): string[] {
  const secret = outcome === "logged" ? undefined : secretParameter(url);
  const shown = secret === undefined ? url.href : `${url.origin}${url.pathname}?...`;
  const repository = url.search === "?service=git-upload-pack" ? parseGitRequest(url)?.repository : undefined;
  const notInTree = `${repository ?? shown} is not in the tree.`;
  switch (outcome) {
    case "logged":
      return [
        notInTree,
        "The request was logged.",
        `To get it, carry the miss log to the connected side, ${NEXT_TRIP}`,
      ];
    case "unwritable":
      return [
        notInTree,
        "The request was not logged yet: the miss log cannot be written. The proxy keeps it in memory and tries again.",
        "Tell whoever runs the proxy; its output says why.",
      ];
    case "full":
      return [
        notInTree,
        "The request was not logged: the miss log is full.",
        `Move the log to the connected side, ${NEXT_TRIP} Then try again.`,
      ];
    case "secret":
      return [
        notInTree,
        `The request was not logged: its query contains a secret or a signature (${secret}), and other people read miss logs.`,
        "Request the URL that redirected to this one, or put this one in a prefetch list on the connected side.",
      ];
    case "denied":
      return [
        notInTree,
        `The request was not logged: ${url.host} is in deny_hosts. To get it, take the host off that list.`,
      ];
    case "probe":
      return [notInTree, "The request was not logged: git only checks whether this file exists, and works without it."];
    case "long":
      return [notInTree, "The request was not logged: the URL is too long to be stored."];
    case "own":
      return ["the proxy has no such page.", "The request was not logged. The status page is at /."];
    case "push":
      return [
        "the proxy is read-only, so nothing can be pushed to it.",
        "The request was not logged. Push from the connected side.",
      ];
    case "method":
      return [
        `${method} ${shown} cannot be served: the tree stores only responses to GET.`,
        "The request was not logged, and was not forwarded. Run it on the connected side.",
      ];
  }
}
