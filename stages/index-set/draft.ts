import { rmSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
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
import { ask } from "../fetch/ask.ts";
import type { FetchJob, Retry } from "../job.ts";
import { fetchJob } from "../make-job.ts";
import type { StageContext } from "../stage.ts";
import type { AptSuiteJob } from "./index-set-job.ts";

/** Why a set cannot be switched now. */
export class SetError extends VaultError {
  readonly retry: Retry | undefined;

  constructor(message: string, retry?: Retry) {
    super("failed", message);
    this.retry = retry;
  }
}

type Content =
  | { kind: "body"; bodies: Body[] }
  | { kind: "redirect"; status: number; location: string }
  | { kind: "absent"; status: number };

/** Downloads, and the records that they will have if all of them come. */
export class Draft {
  readonly changes: Change[] = [];
  readonly #job: AptSuiteJob;
  readonly #context: StageContext;
  readonly #staged: string[] = [];

  constructor(job: AptSuiteJob, context: StageContext) {
    this.#job = job;
    this.#context = context;
  }

  record(url: string): VaultRecord | undefined {
    return this.#context.tree.record(keyOf("url", new URL(url)));
  }

  held(url: string): Body | undefined {
    const record = this.record(url);
    const body = record?.kind === "body" && !record.damaged ? record.bodies[0] : undefined;
    return body && this.#context.tree.holds(body) ? body : undefined;
  }

  fileOf({ path }: Body): string {
    const { tree } = this.#context;
    return tree.absolute(tree.bodyFile(path)?.path ?? path);
  }

  /** Undefined if the origin has no such file. Redirects are followed and not stored: a target is in no set. */
  async get(url: string, demands: Pick<FetchJob, "sha256" | "integrity" | "optional"> = {}): Promise<Body | undefined> {
    const { userinfo, listedSite } = this.#job;
    const job = { ...fetchJob(new URL(url), this.#job), userinfo, listedSite, ...demands };
    const held = demands.sha256 || demands.integrity ? undefined : this.held(url);
    const answer = await ask(job, { accept: "*/*", held, current: [], mayRedirect: false }, this.#context);
    if (answer.kind === "failure") throw new SetError(`${url}: ${answer.detail}`, answer.retry);
    if (answer.kind !== "body") return undefined;
    if (isStaged(answer.body.path)) this.#staged.push(answer.body.path);
    return held?.sha256 === answer.body.sha256 && this.#context.tree.hasBytes(held) ? held : answer.body;
  }

  put(url: string, content: Content, sources: readonly Source[]): void {
    const old = this.record(url);
    const key = keyOf("url", new URL(url));
    const record = { key, url: old?.url ?? url, sources: mergeSources(old?.sources, sources), ...content };
    const isAsBefore = old && isSameRecord({ ...old, ...content }, old) && !old.damaged;
    if (!isAsBefore) this.changes.push({ ...record, fetched: new Date().toISOString() });
    else if (!isSameRecord(old.sources, record.sources)) this.changes.push({ ...old, sources: record.sources });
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
