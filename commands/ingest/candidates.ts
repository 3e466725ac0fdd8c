import { createHash } from "node:crypto";
import { closeSync, copyFileSync, openSync, rmSync, writeFileSync } from "node:fs";
import type { Content } from "../../archive/capture.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Body } from "../../vault/record.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import { STAGING } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";
import type { CapturedBody, CapturedRedirect } from "./to-storable.ts";

/** A body that may go into a record: a staged one, or one that the tree already has. */
export interface Candidate {
  body: Body;
  time: number;
  /** Only a URL's bodies of the highest rank are used, even if the others are newer. */
  rank: number;
  /** For each `Accept` header, the last time that its response had this media type. */
  accepts: Map<string, number>;
}

/** The best responses that the captures have for one URL. */
export interface Captured {
  url: URL;
  /** One for each media type. */
  bodies: Candidate[];
  /** The latest redirect to each target. */
  redirects: Map<string, CapturedRedirect>;
}

export const Rank = { empty: 0, fallback: 1, full: 2 } as const;

/** Collects the latest responses in one pass. Bodies are written to the tree's staging folder, not kept in memory. */
export class Candidates {
  readonly byKey = new Map<string, Captured>();
  readonly #tree: Tree;
  /** In a dry run, bodies are decoded and hashed, but not written. */
  readonly #dryRun: boolean;

  constructor(tree: Tree, dryRun: boolean) {
    this.#tree = tree;
    this.#dryRun = dryRun;
  }

  /** Returns false for a fallback response that turns out to have no body. */
  async add(storable: CapturedBody | CapturedRedirect): Promise<boolean> {
    const key = keyOf("url", storable.url);
    const captured: Captured = this.byKey.get(key) ?? { url: storable.url, bodies: [], redirects: new Map() };
    if (storable.kind === "body") {
      if (!(await this.#addBody(storable, captured))) return false;
    } else if (storable.time >= (captured.redirects.get(storable.to.href)?.time ?? storable.time)) {
      captured.redirects.set(storable.to.href, storable);
    }
    this.byKey.set(key, captured);
    return true;
  }

  /** Copies a body to a new staged file, for another URL. */
  copy(body: Body): Body {
    if (this.#dryRun) return body;
    const path = this.#tree.stagingPath();
    copyFileSync(this.#tree.absolute(body.path), this.#tree.absolute(path));
    return { ...body, path };
  }

  async #addBody(
    { time, status, headers, accept, content, isFallback }: CapturedBody,
    captured: Captured,
  ): Promise<boolean> {
    const current = captured.bodies.find(({ body }) => mediaTypeOf(body.headers) === mediaTypeOf(headers));
    const beats = (rank: number): boolean =>
      !current || rank > current.rank || (rank === current.rank && time >= current.time);
    const accepts = current?.accepts ?? new Map<string, number>();
    const best = isFallback ? Rank.fallback : Rank.full;
    if (beats(best)) {
      const body = { ...(await this.#stage(content)), status, headers };
      const rank = body.size === 0 ? Rank.empty : best;
      const isUnusable = isFallback && body.size === 0;
      const wins = !isUnusable && beats(rank);
      this.#drop(wins ? current?.body : body);
      if (isUnusable) return false;
      if (wins)
        captured.bodies = [...captured.bodies.filter((other) => other !== current), { body, time, rank, accepts }];
    }
    accepts.set(accept, Math.max(time, accepts.get(accept) ?? time));
    return true;
  }

  async #stage(content: Content): Promise<Pick<Body, "path" | "size" | "sha256">> {
    const path = this.#dryRun ? `${STAGING}/none` : this.#tree.stagingPath();
    const fd = this.#dryRun ? undefined : openSync(this.#tree.absolute(path), "wx");
    const hash = createHash("sha256");
    let size = 0;
    try {
      for await (const piece of content.stream()) {
        if (fd !== undefined) writeFileSync(fd, piece);
        hash.update(piece);
        size += piece.length;
      }
    } catch (error) {
      this.#drop({ path });
      throw error;
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
    return { path, size, sha256: hash.digest("hex") };
  }

  #drop(body: Pick<Body, "path"> | undefined): void {
    if (body && !this.#dryRun) rmSync(this.#tree.absolute(body.path));
  }
}
