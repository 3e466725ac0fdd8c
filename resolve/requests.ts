import { VaultError } from "../core/error.ts";
import { parseUrl } from "../core/url.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { Download, Repository } from "../ecosystems/shared/request.ts";
import { StoredFile } from "../ecosystems/shared/stored-file.ts";
import { isSameService } from "../net/credentials.ts";
import type { FetchJob, Job } from "../stages/job.ts";
import { type Asker, fetchJob, jobId, mirrorJob } from "../stages/make-job.ts";
import type { ExpandJob } from "../stages/resolve/resolve-job.ts";
import { normalizeAccept, storedAccepts } from "../vault/representation.ts";
import type { Tree } from "../vault/tree.ts";
import type { Node, Request } from "./graph.ts";

/** Thrown through an ecosystem's code when a cap forbids what it asks for. */
export const CAPPED = Symbol("capped");

/** Turns what an expansion asks for into jobs: each once, under the caps, and trusted no further than its cause. */
export class Requests {
  /** What this round has asked for. */
  readonly jobs: Job[] = [];
  /** How many of them have a size that only their transfer will tell. */
  unweighed = 0;
  readonly #tree: Tree;
  readonly #job: ExpandJob;
  readonly #options: PackageOptions;
  readonly #isDry: boolean;

  /** With `isDry` nothing is asked for, and each request is as done as it will get. */
  constructor(tree: Tree, job: ExpandJob, options: PackageOptions, isDry: boolean) {
    this.#tree = tree;
    this.#job = job;
    this.#options = options;
    this.#isDry = isDry;
    const { graph, unmet } = job;
    for (const request of Object.values(graph.requests)) {
      if (request.state !== "asked") continue;
      request.state = unmet?.[request.key] ?? "done";
      if (request.isUnweighed && request.download) graph.bytes += this.stored(request.download)?.body.size ?? 0;
    }
  }

  stored({ url, accepts }: Download): StoredFile | undefined {
    return StoredFile.find(this.#tree, httpUrl(url), normalizeAccept(accepts?.[0]));
  }

  /** Each of these three returns the request's key in the graph. */
  download(node: Node, download: Download): string {
    const { url, accepts, integrity, immutable } = download;
    const idOf = (mayBeHeld = false): string => JSON.stringify([url, accepts, integrity, mayBeHeld]);
    const id = idOf(immutable);
    if (id in this.#job.graph.requests) return id;
    // A want that starts anew finds held what it has just had fetched, which needs no second job or result.
    if (this.#job.graph.requests[idOf()]?.state === "done") return idOf();
    const job = this.fetchJob(node, download);
    const isCounted = this.#count(node, this.#tree.record(job.key) !== undefined, download.size);
    const isUnweighed = isCounted && download.size === undefined;
    if (isUnweighed) this.unweighed++;
    return this.#add(id, job, { download, isUnweighed });
  }

  repository(node: Node, { url, commit }: Repository): string {
    const id = JSON.stringify([url, commit, "git"]);
    if (id in this.#job.graph.requests) return id;
    const parsed = parseUrl("git", url);
    const trusted = this.#job.trusted && "repository" in node.task;
    if (!trusted) httpUrl(parsed.url.href);
    const job = mirrorJob(parsed, this.#asker(node, trusted), this.#job.excludeRefs);
    this.#count(node, this.#tree.record(job.key) !== undefined, 0);
    const access = trusted ? { userinfo: parsed.userinfo ?? node.cause.userinfo } : this.#access(node, parsed.url);
    return this.#add(id, { ...job, ...access, commits: commit ? [commit] : undefined });
  }

  other(node: Node, make: (asker: Asker) => Job): string {
    const job = make(this.#asker(node, false));
    const id = jobId(job);
    const url = URL.parse(job.url);
    return id in this.#job.graph.requests ? id : this.#add(id, { ...job, ...(url && this.#access(node, url)) });
  }

  fetchJob(node: Node, { url, accepts, integrity, immutable, optional }: Download): FetchJob {
    const target = httpUrl(url);
    // The operator's word is needed for nothing but access, and would make a failure of an optional file's 404.
    const isOwn = this.#job.trusted && "download" in node.task;
    const job = fetchJob(target, this.#asker(node, isOwn && !optional));
    const access = this.#access(node, target, isOwn ? target.href : node.cause.registry);
    const asked = accepts && storedAccepts(accepts.map(normalizeAccept));
    return { ...job, ...access, accepts: asked, integrity, immutable, optional };
  }

  #asker({ cause }: Node, trusted: boolean): Asker {
    return { askedBy: cause.askedBy, sources: this.#job.sources, trusted };
  }

  /** What metadata names is untrusted. Only at the registry that the operator named may it use that one's credentials. */
  #access({ cause }: Node, url: URL, listedSite = cause.registry): Pick<Job, "listedSite" | "userinfo"> {
    const isAtHome = this.#job.trusted && listedSite !== undefined && isSameService(new URL(listedSite), url);
    return isAtHome ? { listedSite, userinfo: cause.userinfo } : {};
  }

  /** Returns whether it counts. What the tree knows of is free, so the next sync goes on where a cap stopped this one. */
  #count({ task }: Node, isKnown: boolean, size = 0): boolean {
    const { graph, trusted } = this.#job;
    const isLocked = trusted && (!("spec" in task) || task.spec.locked);
    if (isKnown || isLocked || this.#isDry) return false;
    if (graph.files >= this.#options.maxFiles) graph.reached = "max_files";
    else if (graph.bytes + size > this.#options.maxBytes) graph.reached = "max_bytes";
    else {
      graph.files++;
      graph.bytes += size;
      return true;
    }
    throw CAPPED;
  }

  #add(id: string, job: Job, more?: Pick<Request, "download" | "isUnweighed">): string {
    const state = this.#isDry ? "done" : "asked";
    this.#job.graph.requests[id] = { key: job.key, askedBy: job.askedBy, state, ...more };
    if (!this.#isDry) this.jobs.push(job);
    return id;
  }
}

/** Invariant 6: metadata may ask only for http and https. A password in it is dropped. */
function httpUrl(text: string): URL {
  if (!/^https?:/i.test(text)) {
    throw new VaultError(
      "refused",
      `it needs a URL of ${text.split(":", 1)[0]}, and only http and https are followed`,
      {
        hint: "Put that URL in a list.",
      },
    );
  }
  return parseUrl("url", text).url;
}
