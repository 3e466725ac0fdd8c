import { PERMANENT_REDIRECTS } from "../../core/http.ts";
import { keyOf } from "../../vault/layout.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { mergeSources, type VaultRecord } from "../../vault/record.ts";
import { isPage, storedAccepts } from "../../vault/representation.ts";
import { isStaged } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Candidate, Candidates, Captured } from "./candidates.ts";
import { mergeBodies } from "./merge-bodies.ts";
import type { CapturedRedirect } from "./to-storable.ts";

type Lookup = (key: string) => VaultRecord | undefined;

/** As many as a browser follows. */
const MAX_HOPS = 20;

/** Plans the new record for each URL that the captures change. */
export function planRecords(candidates: Candidates, tree: Tree): Map<string, VaultRecord> {
  const planned = new Map<string, VaultRecord>();
  const redirects: CapturedRedirect[] = [];
  for (const [key, captured] of candidates.byKey) {
    if (secretParameter(captured.url)) continue;
    const old = tree.record(key);
    const { bodies, redirect } = skipSecretUrls(captured, old, candidates);
    if (redirect) redirects.push(redirect);
    const merged = mergeBodies(bodies, old, tree);
    if (!merged) continue;
    const isDamaged = old?.damaged && merged.bodies.some((body) => !isStaged(body.path) && !tree.hasBytes(body));
    const known = { ...commonFields(captured.url, merged.time, old), damaged: isDamaged || undefined };
    const withheld = old?.kind === "body" ? old.withheld : undefined;
    planned.set(key, { ...known, kind: "body", bodies: merged.bodies, withheld });
  }
  planRedirects(redirects, planned, (key) => planned.get(key) ?? tree.record(key));
  return planned;
}

/**
 * A URL that contains a secret must not be stored, even as a redirect's target. So a redirect to such a URL is replaced
 * by what that URL returned: its body, or its own redirect.
 */
function skipSecretUrls(
  captured: Captured,
  old: VaultRecord | undefined,
  candidates: Candidates,
): { bodies: Candidate[]; redirect?: CapturedRedirect } {
  const own = captured.bodies;
  for (const first of newestFirst(captured.redirects.values())) {
    let hop: CapturedRedirect | undefined = first;
    for (let hops = 0; hop && hops < MAX_HOPS; hops++) {
      const { to } = hop;
      if (!secretParameter(to)) return { bodies: own, redirect: { ...first, to, status: hops ? 302 : first.status } };
      const target = candidates.byKey.get(keyOf("url", to));
      const [found] = newestFirst(target?.bodies ?? []);
      if (found) {
        const body = { ...found.body, finalUrl: to.origin + to.pathname };
        const others = [...own.map((other) => other.body), ...(old?.kind === "body" ? old.bodies : [])];
        // If this URL had other content before and now leads to a page, that page is most likely a login form.
        if (isPage(body.headers) && others.some(({ finalUrl }) => finalUrl !== body.finalUrl)) break;
        const accepts = new Map([[first.accept, found.time]]);
        return { bodies: [...own, { ...found, body: candidates.copy(body), accepts }] };
      }
      [hop] = newestFirst(target?.redirects.values() ?? []);
    }
  }
  return { bodies: own };
}

/**
 * Applies the newest redirect first, so a loop loses its oldest hop. A refused redirect is retried after others are
 * added.
 */
function planRedirects(redirects: CapturedRedirect[], planned: Map<string, VaultRecord>, current: Lookup): void {
  for (let left = newestFirst(redirects), count = 0; left.length !== count; ) {
    count = left.length;
    left = left.filter((redirect) => {
      const { url, time, status, to, accept } = redirect;
      const key = keyOf("url", url);
      const record = current(key);
      if (record && Date.parse(record.fetched) >= time) return false;
      if (!mayRedirect(redirect, current)) return true;
      const accepts = storedAccepts([accept]);
      planned.set(key, { ...commonFields(url, time, record), kind: "redirect", status, location: to.href, accepts });
      return false;
    });
  }
}

/**
 * A redirect must not form a loop. It may replace a body only if it leads to a body that is unlikely to be a login
 * form.
 */
function mayRedirect({ url, to, status }: CapturedRedirect, current: Lookup): boolean {
  const key = keyOf("url", url);
  const seen = new Set([key]);
  let end: VaultRecord | undefined;
  let isPermanent = PERMANENT_REDIRECTS.has(status);
  for (let next: URL | null = to; next; next = end?.kind === "redirect" ? URL.parse(end.location) : null) {
    const hop = keyOf("url", next);
    if (seen.has(hop)) return false;
    seen.add(hop);
    end = current(hop);
    if (end?.kind === "redirect") isPermanent &&= PERMANENT_REDIRECTS.has(end.status);
  }
  const record = current(key);
  if (record?.kind !== "body" || record.bodies.every(({ size }) => size === 0)) return true;
  return (
    end?.kind === "body" &&
    end.bodies.some(({ size }) => size > 0) &&
    (isPermanent || !end.bodies.some(({ headers }) => isPage(headers)))
  );
}

function commonFields(
  url: URL,
  time: number,
  old: VaultRecord | undefined,
): Pick<VaultRecord, "key" | "url" | "sources" | "fetched" | "from"> {
  const isNewer = !old || time > Date.parse(old.fetched);
  return {
    key: keyOf("url", url),
    url: old?.url ?? url.href,
    sources: mergeSources(old?.sources, ["hand"]),
    fetched: isNewer ? new Date(time).toISOString() : old.fetched,
    from: isNewer ? undefined : old.from,
  };
}

/** If two items have the same time, the later one in the input comes first. */
function newestFirst<T extends { time: number }>(items: Iterable<T>): T[] {
  return [...items].reverse().sort((a, b) => b.time - a.time);
}
