import { evaluateRequestLine, hasTest } from "../filter/evaluate.ts";
import { Flow } from "../filter/flow.ts";
import type { SetHeader } from "../modes.ts";
import { CREDENTIAL_HEADER } from "../online/request-kinds.ts";
import type { Rewriter } from "./rewriter.ts";

/** Each rule is tried on the request, and again on its response. */
export function setHeaders(rules: readonly SetHeader[], streamBytes?: number): Rewriter {
  const responseRules = rules.filter(mayChangeResponses);
  return {
    appliesTo: (request) => rules.some(({ filter }) => evaluateRequestLine(filter, request) !== false),
    async rewrite(request, next) {
      const flow = new Flow(request, streamBytes);
      for (const { filter } of responseRules) await flow.prepareForResponse(filter);
      flow.request.headers = await applyRules(rules, flow, request.headers);
      const response = { ...(await next(flow.request)) };
      flow.response = response;
      try {
        response.headers = await applyRules(responseRules, flow, response.headers);
        return response;
      } catch (error) {
        response.body?.destroy();
        throw error;
      }
    },
  };
}

/**
 * A rule such as `:~d example.com:Authorization:…` also matches responses, where it would show the secret to every
 * client.
 */
function mayChangeResponses({ filter, name }: SetHeader): boolean {
  const lower = name.toLowerCase();
  const isForOrigin = lower === "host" || (lower !== "set-cookie" && CREDENTIAL_HEADER.test(lower));
  return !isForOrigin || hasTest(filter, ({ kind }) => kind === "response");
}

/**
 * Every rule sees the original headers. Several rules for one name each add a value. An empty value only removes the
 * header.
 */
async function applyRules(rules: readonly SetHeader[], flow: Flow, headers: Headers): Promise<Headers> {
  const matching: SetHeader[] = [];
  for (const rule of rules) if (await flow.matches(rule.filter)) matching.push(rule);
  const changed = new Headers(headers);
  for (const { name } of matching) changed.delete(name);
  for (const { name, value } of matching) if (value !== "") changed.append(name, value);
  return changed;
}
