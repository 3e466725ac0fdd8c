// What the workers send to the organizer. All of it is plain JSON data.
import type { Name } from "../output/compile-output.ts";

export type Action = "move" | "copy" | "hardlink" | "symlink";

/** A capture that passed the filters, and the file that has it. */
export interface Candidate {
  /** `wrr`: the capture's own WRR file. `body`: a body in a tree. `made`: a new WRR file in the staging folder. */
  kind: "wrr" | "body" | "made";
  /** An absolute path without symbolic links. */
  file: string;
  /** The path at which the input was found, which `--move` removes. It differs from `file` if it is a symbolic link. */
  inputPath: string;
  name: Name;
  url: string;
  /** When the response began, in milliseconds since 1970. */
  time: number;
  /** See `Digests`. It is set for a `made` file, because a dry run does not write the file. */
  digest?: string;
  /** Only for a tree: the record's key. */
  key?: string;
  /** The caller's identifier for the input. */
  id?: string;
}

/** One change to the output folder. */
export interface Step {
  /** `merge` means that the content is already at `path`, so only the input is removed. */
  kind: "create" | "replace" | "merge";
  candidate: Candidate;
  /** Absolute. */
  path: string;
}
