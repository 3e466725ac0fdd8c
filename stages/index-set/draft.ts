import { rmSync } from "node:fs";
import { type Draft, type DraftContent, IndexSetError } from "../../ecosystems/shared/index-set.ts";
import { isSameService } from "../../net/credentials.ts";
import { keyOf } from "../../vault/layout.ts";
import {
  type Body,
  type Change,
  isSameRecord,
  mergeSources,
  type Source,
  type VaultRecord,
} from "../../vault/record.ts";
import { isStaged } from "../../vault/state.ts";
import { type FetchJob, fetchJob } from "../fetch/fetch-job.ts";
import { sendRequest } from "../fetch/send-request.ts";
import type { StageContext } from "../stage.ts";
import type { IndexSetJob } from "./index-set-job.ts";

/** Downloads into the staging folder, and gathers the changes that would put the files into the tree. */
export class StagedDraft implements Draft {
  readonly changes: Change[] = [];
  /** By key, everything that was passed to `put`, whether it changed or not. */
  readonly contents = new Map<string, DraftContent>();
  readonly #job: IndexSetJob;
  readonly #context: StageContext;
  readonly #members: Map<string, FetchJob>;
  readonly #staged: string[] = [];

  constructor(job: IndexSetJob, context: StageContext) {
    this.#job = job;
    this.#context = context;
    this.#members = new Map(job.members.map((member) => [member.key, member]));
  }

  get hasNewBody(): boolean {
    return [...this.contents.values()].some(
      (content) => content.kind === "body" && content.bodies.some((body) => isStaged(body.path)),
    );
  }

  record(url: string): VaultRecord | undefined {
    return this.#context.tree.record(keyOf("url", new URL(url)));
  }

  peek(url: string): Body | undefined {
    const record = this.record(url);
    const body = record?.kind === "body" && !record.damaged ? record.bodies[0] : undefined;
    return body && this.#context.tree.hasBodyFile(body) ? body : undefined;
  }

  fileOf({ path }: Body): string {
    return this.#context.tree.absoluteBodyPath(path);
  }

  /** Redirects are followed but not stored, because their targets are not part of the set. */
  async download(url: string, how: Parameters<Draft["download"]>[1] = {}): Promise<Body | undefined> {
    const { userinfo, listedSite } = this.#job;
    const target = new URL(url);
    // The operator named only the set's own server. A URL on another server comes from an index.
    const trusted = this.#job.trusted && isSameService(new URL(this.#job.url), target);
    const job = { ...fetchJob(target, this.#job), trusted, userinfo, listedSite, ...how };
    const stored = how.sha256 || how.integrity ? undefined : this.peek(url);
    const result = await sendRequest(job, { accept: "*/*", stored, current: [], mayRedirect: false }, this.#context);
    if (result.kind === "failure") throw new IndexSetError(`${url}: ${result.detail}`, result.retry);
    if (result.kind !== "body") return undefined;
    if (isStaged(result.body.path)) this.#staged.push(result.body.path);
    return stored?.sha256 === result.body.sha256 && this.#context.tree.hasBytes(stored) ? stored : result.body;
  }

  put(url: string, content: DraftContent, given?: readonly Source[]): void {
    const old = this.record(url);
    const key = keyOf("url", new URL(url));
    const sources = mergeSources(old?.sources, given ?? (this.#members.get(key) ?? this.#job).sources);
    this.contents.set(key, content);
    if (!old || old.damaged || !isSameRecord({ ...old, ...content }, old)) {
      this.changes.push({ key, url: old?.url ?? url, sources, ...content, fetched: new Date().toISOString() });
    } else if (!isSameRecord(old.sources, sources)) this.changes.push({ ...old, sources });
  }

  remove(url: string): void {
    const key = this.record(url)?.key;
    if (key !== undefined) this.changes.push({ key, kind: "removed" });
  }

  /** Frees the space of downloads that will not be committed. */
  discard(): void {
    for (const path of this.#staged) rmSync(this.#context.tree.absolute(path), { force: true });
  }
}
