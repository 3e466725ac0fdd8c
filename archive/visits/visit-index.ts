import { statSync } from "node:fs";
import { REDIRECTS } from "../../core/http.ts";
import { type Capture, contentOf, headerOf } from "../capture.ts";
import { ErrorPolicy } from "../error-policy.ts";
import type { Scope } from "../expression/scope.ts";
import { systemPath } from "../file-name.ts";
import type { FilterSpec } from "../filter/filter-table.ts";
import { encodeWrr } from "../formats/wrr.ts";
import type { InputSpec } from "../input-spec.ts";
import { selectCaptures } from "../select-captures.ts";
import { netUrl } from "../url/captured-url.ts";
import { bestVisit, hasUsableResponse } from "./best-visit.ts";
import { Spool } from "./spool.ts";
import { exactUrl, type Moment, type Visit } from "./visit.ts";

/** As in browsers. */
const MAX_REDIRECTS = 20;

export interface FillOptions {
  /** As for `selectCaptures`, a caller that passes a policy must call `finish` on it. */
  policy?: ErrorPolicy;
  signal?: AbortSignal;
  /** Called for each visit that is kept, while its capture is still in memory. */
  onVisit?: (visit: Visit, scope: Scope) => void;
}

/** The visits of each URL, without their bodies. `loadVisit` can read a body again until the index is closed. */
export class VisitIndex {
  readonly #keep: Moment | undefined;
  readonly #spool = new Spool();
  readonly #byUrl = new Map<string, Visit[]>();
  /** The exact URLs that share a `netUrl`. */
  readonly #spellings = new Map<string, string[]>();
  #revision = 0;

  /** With `keep`, only the best visit for that time is kept for each URL. */
  constructor(keep?: Moment) {
    this.#keep = keep;
  }

  /** Changes whenever a visit is added. */
  get revision(): number {
    return this.#revision;
  }

  async fill(input: InputSpec, filter: FilterSpec, { policy, signal, onVisit }: FillOptions = {}): Promise<void> {
    const errors = policy ?? new ErrorPolicy(input.errors);
    for await (const scope of selectCaptures(input, filter, errors)) {
      signal?.throwIfAborted();
      try {
        const visit = this.add(scope);
        if (visit) onVisit?.(visit, scope);
      } catch (error) {
        errors.handle(error, scope.capture.source.file);
      }
    }
    if (!policy) errors.finish();
  }

  /** Returns undefined if `keep` prefers a visit that is already in the index. */
  add(scope: Scope): Visit | undefined {
    const visit = describe(scope);
    const known = this.#byUrl.get(visit.url);
    if (known && this.#keep !== undefined && bestVisit([...known, visit], this.#keep) !== visit) return undefined;
    if (!isWrrFile(scope.capture)) visit.spooled = this.#spool.append(encodeWrr(partToSpool(scope.capture)));
    if (known && this.#keep === undefined) known.push(visit);
    else this.#byUrl.set(visit.url, [visit]);
    this.#revision++;
    if (!known) {
      const net = netUrl(visit.url);
      this.#spellings.set(net, [...(this.#spellings.get(net) ?? []), visit.url]);
    }
    return visit;
  }

  /** In the order of their first visits in the input. */
  urls(): IterableIterator<string> {
    return this.#byUrl.keys();
  }

  /** The visits of exactly this URL, in the order of the input. */
  visitsOf(url: string | URL): readonly Visit[] {
    return (typeof url === "string" && this.#byUrl.get(url)) || this.#byUrl.get(exactUrl(url)) || [];
  }

  /** The best visit of this URL, or failing that, of another spelling of it. It may be a redirect. */
  pick(url: string | URL, moment: Moment): Visit | undefined {
    return this.#pick(exactUrl(url), moment, () => true);
  }

  /** Follows stored redirects to the final visit. Undefined if they leave the archive or form a loop. */
  follow(url: string | URL, moment: Moment): Visit | undefined {
    const left = new Set<string>();
    // A site that sets a cookie may redirect back to the same URL, and return the page on the second request.
    const isNew = (visit: Visit): boolean => !visit.location || !left.has(visit.url);
    let visit = this.pick(url, moment);
    while (visit?.location) {
      if (left.add(visit.url).size > MAX_REDIRECTS) return undefined;
      visit = this.#pick(exactUrl(visit.location), moment, isNew);
    }
    return visit;
  }

  close(): void {
    this.#spool.close();
  }

  #pick(url: string, moment: Moment, allows: (visit: Visit) => boolean): Visit | undefined {
    const visitsOf = (spelling: string): Visit[] => this.#byUrl.get(spelling)?.filter(allows) ?? [];
    const exact = bestVisit(visitsOf(url), moment);
    if (exact && hasUsableResponse(exact)) return exact;
    return bestVisit([url, ...(this.#spellings.get(netUrl(url)) ?? [])].flatMap(visitsOf), moment);
  }
}

function describe(scope: Scope): Visit {
  const { request, response, source } = scope.capture;
  const url = exactUrl(request.url);
  const location = locationOf(scope.capture, url);
  return {
    url,
    method: request.method,
    time: request.time,
    code: response?.code ?? 0,
    type: scope.contentType("response")?.type ?? "",
    size: sizeOf(scope.capture),
    complete: response?.complete ?? false,
    ...(location && { location }),
    source,
  };
}

function sizeOf({ response, source }: Capture): number {
  if (!response) return 0;
  return source.bodyFile ? Number(headerOf(response, "content-length")) : Buffer.byteLength(response.body.read());
}

function locationOf({ response }: Capture, base: string): string | undefined {
  if (!response || !REDIRECTS.has(response.code)) return undefined;
  // Browsers read the header's bytes as UTF-8.
  const written = response.headers.findLast(([name]) => name.toString().toLowerCase() === "location")?.[1].toString();
  if (written === undefined || !URL.canParse(written, base)) return undefined;
  const { protocol, href } = new URL(written, base);
  return protocol === "http:" || protocol === "https:" ? href : undefined;
}

/** A pipe cannot be read twice. */
function isWrrFile({ source }: Capture): boolean {
  return source.format === "wrr" && statSync(systemPath(source.file), { throwIfNoEntry: false })?.isFile() === true;
}

function partToSpool(capture: Capture): Capture {
  const { response, source } = capture;
  return response && source.bodyFile ? { ...capture, response: { ...response, body: contentOf("") } } : capture;
}
