import { errorCode, explain } from "../../core/error.ts";
import type { Unclaimed } from "../unclaimed-files.ts";

/** Something that `verify` has to tell. `--json` prints these as they are. */
export interface Finding {
  /** All but `unrecorded` are damage. `unreadable` says nothing of the bytes, so it changes no record's mark. */
  problem: "rotten" | "missing" | "unreadable" | "unrecorded";
  kind: Unclaimed["kind"] | "records";
  /** Relative to the tree. */
  path: string;
  url?: string;
  detail?: string;
}

export type Fault = Pick<Finding, "problem" | "detail">;

/** What it means that a check could not read a file. Bytes that the disk cannot return are as good as wrong ones. */
export function faultOf(error: unknown): Fault {
  if (errorCode(error) === "EIO") return { problem: "rotten", detail: "the disk cannot read it" };
  return { problem: "unreadable", detail: explain(error) };
}
