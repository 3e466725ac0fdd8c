import { errorCode, explain } from "../../core/error.ts";
import type { UnrecordedFile } from "../unrecorded-files.ts";

/** A problem that `verify` reports. `--json` prints these fields as they are. */
export interface Finding {
  /**
   * `rotten` means corrupt. All except `unrecorded` count as damage. An `unreadable` file may be intact, so its record
   * is not marked.
   */
  problem: "rotten" | "missing" | "unreadable" | "unrecorded";
  kind: UnrecordedFile["kind"] | "records";
  /** Relative to the tree. */
  path: string;
  url?: string;
  detail?: string;
}

export type Problem = Pick<Finding, "problem" | "detail">;

/** Classifies a read error. An I/O error counts as corruption, because the bytes are lost either way. */
export function problemFromError(error: unknown): Problem {
  if (errorCode(error) === "EIO") return { problem: "rotten", detail: "the disk cannot read it" };
  return { problem: "unreadable", detail: explain(error) };
}
