import { closeSync } from "node:fs";
import { hashOpenFile } from "../hash-file.ts";
import { openBody } from "../open-body.ts";
import type { Body, BodyRecord } from "../record.ts";
import type { Tree } from "../tree.ts";
import { type Finding, type Problem, problemFromError } from "./finding.ts";

/** Checks a record's files. They are opened as the proxy opens them, so a file that passes can be served. */
export function checkBodies(tree: Tree, record: BodyRecord, onBytes: (count: number) => void): Finding[] {
  return record.bodies.flatMap((body) => {
    const problem = checkBody(tree, body, onBytes);
    return problem ? [{ ...problem, kind: "file", path: body.path, url: record.url }] : [];
  });
}

function checkBody(tree: Tree, { path, size, sha256 }: Body, onBytes: (count: number) => void): Problem | undefined {
  try {
    const opened = openBody(tree, path);
    if (!opened) return { problem: "missing" };
    try {
      if (opened.stats.size !== size) return { problem: "rotten", detail: `${opened.stats.size} bytes, not ${size}` };
      if (hashOpenFile(opened.fd, onBytes).digest("hex") === sha256) return undefined;
      return { problem: "rotten", detail: "not the recorded SHA-256" };
    } finally {
      closeSync(opened.fd);
    }
  } catch (error) {
    return problemFromError(error);
  }
}
