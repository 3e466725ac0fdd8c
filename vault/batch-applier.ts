import { VaultError } from "../core/error.ts";
import { variantKey } from "./layout.ts";
import type { Placer } from "./placer.ts";
import {
  type Body,
  type BodyRecord,
  type Change,
  isSameRecord,
  type MirrorRecord,
  mergeSources,
  pathsOf,
  withheldByEither,
} from "./record.ts";
import { isStaged } from "./state.ts";
import type { Tree } from "./tree.ts";

/** Applies one batch of changes to the files, and collects the records that result. */
export class BatchApplier {
  /** The records to append once the files are flushed to disk. */
  readonly lines = new Map<string, Change>();
  readonly #tree: Tree;
  readonly #placer: Placer;
  readonly #replaying: boolean;

  constructor(tree: Tree, placer: Placer, replaying: boolean) {
    this.#tree = tree;
    this.#placer = placer;
    this.#replaying = replaying;
  }

  /** Returns the record as it will be stored, with its final paths. */
  apply(draft: Change): Change {
    const old = this.#current(draft.key);
    let change = draft;
    if (draft.kind === "body") change = this.#placeBodies(draft, old);
    if (draft.kind === "mirror") change = this.#placeMirror(draft, old);
    if (change.kind !== "removed" && old && old.kind !== "removed") {
      change = { ...change, sources: mergeSources(old.sources, change.sources) };
    }
    for (const path of pathsOf(old)) {
      if (pathsOf(change).includes(path)) continue;
      if (old?.kind === "body") this.#placer.removeBody(path);
      else if (change.kind === "removed") this.#placer.removeMirror(path);
    }
    if (old ? !isSameRecord(old, change) : change.kind !== "removed") this.lines.set(change.key, change);
    return change;
  }

  #current(key: string): Change | undefined {
    return this.lines.get(key) ?? this.#tree.record(key);
  }

  #placeBodies(draft: BodyRecord, old: Change | undefined): BodyRecord {
    const place = (body: Body): string => {
      if (!isStaged(body.path)) {
        // The draft may be out of date: a new mirror may have moved this body to another name since.
        const stored = old?.kind === "body" && old.bodies.find(({ variant }) => variant === body.variant);
        return stored ? stored.path : body.path;
      }
      const key = body.variant === undefined ? draft.key : variantKey(draft.key, body.variant);
      const { path, moved } = this.#placer.placeBody(key, body.path);
      if (moved || (this.#replaying && this.#tree.hasBytes({ ...body, path }))) return path;
      throw new VaultError("failed", "the downloaded file has disappeared from the disk", { hint: "Run again." });
    };
    const placed: Body[] = [];
    try {
      for (const body of draft.bodies) placed.push({ ...body, path: place(body) });
    } catch (error) {
      // Some bodies were already replaced before the error, so the record must list their new versions.
      if (old?.kind === "body" && placed.length > 0) this.lines.set(draft.key, withSomeBodies(old, draft, placed));
      throw error;
    }
    return { ...draft, bodies: placed };
  }

  #placeMirror(draft: MirrorRecord, old: Change | undefined): MirrorRecord {
    if (old?.kind === "mirror" && old.path === draft.path) return draft;
    if (old?.kind === "mirror" && isStaged(draft.path) && this.#tree.stat(old.path)?.isDirectory()) {
      this.#placer.overlayMirror(draft.path, old.path);
      return { ...draft, path: old.path };
    }
    const { path, aside } = this.#placer.placeMirror(draft.key, draft.path);
    if (aside !== undefined) this.#followMove(path, aside, draft.key);
    return { ...draft, path };
  }

  /**
   * Updates the records of everything at or under `from`. It scans every record, but runs only on a rare name clash.
   */
  #followMove(from: string, to: string, except: string): void {
    const moved = (path: string): string => (`${path}/`.startsWith(`${from}/`) ? to + path.slice(from.length) : path);
    for (const { key } of [...this.#tree.records.all(from), ...this.lines.values()]) {
      const record = this.#current(key);
      if (key === except || pathsOf(record).every((path) => moved(path) === path)) continue;
      if (record?.kind === "mirror") this.lines.set(key, { ...record, path: moved(record.path) });
      if (record?.kind === "body") {
        this.lines.set(key, { ...record, bodies: record.bodies.map((body) => ({ ...body, path: moved(body.path) })) });
      }
    }
  }
}

function withSomeBodies(old: BodyRecord, draft: BodyRecord, placed: Body[]): BodyRecord {
  const bodies = old.bodies.map((body) => placed.find(({ variant }) => variant === body.variant) ?? body);
  return { ...old, bodies, withheld: withheldByEither(old, draft) };
}
