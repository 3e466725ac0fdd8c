// The printed forms of a result. Programs read them, so they keep their shape.
import { existsSync } from "node:fs";
import { printable } from "../../core/printable.ts";
import type { Job, Result, Status } from "../../stages/job.ts";
import { pathOf, SELF } from "../../vault/layout.ts";
import { type Change, pathsOf } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";

export interface Shown extends Omit<Result, "status"> {
  status: Status | "planned";
  /** The records that the job has just committed, which saves reading them back. */
  stored?: Change[];
}

const LABELS = {
  new: "OK",
  changed: "OK",
  unchanged: "OK",
  absent: "OK",
  skipped: "SKIP",
  failed: "ERROR",
  planned: "PLAN",
};

export function plainLine(job: Job, { status, action, detail, stored }: Shown, tree: Tree): string {
  const said = status === "unchanged" || status === "absent" ? [status, detail].filter(Boolean).join(": ") : detail;
  return printable(`[${LABELS[status]}] ${action} ${job.url} -> ${fileOf(job, stored, tree)} :: ${said ?? "ok"}`);
}

export function jsonLine(job: Job, { status, action, detail, bytes = 0, stored }: Shown, tree: Tree): string {
  const kind = job.key.endsWith("/") ? "git" : "url";
  const path = fileOf(job, stored, tree);
  const line = JSON.stringify({
    status,
    kind,
    action,
    url: job.url,
    path,
    bytes,
    detail: detail ?? null,
    asked_by: job.askedBy,
  });
  return line.replace(/[^ -~]/g, escapeUnprintable);
}

/** JSON leaves the C1 controls and the bidirectional overrides as they are, and a terminal obeys them. */
function escapeUnprintable(character: string): string {
  return printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Where the job's body or mirror is, or else where it would go. */
function fileOf({ key }: Job, stored: Change[] | undefined, tree: Tree): string {
  const [path] = pathsOf(stored?.find((change) => change.key === key) ?? tree.record(key));
  const file = tree.absolute(path ?? pathOf(key));
  return existsSync(`${file}/${SELF}`) ? `${file}/${SELF}` : file;
}
