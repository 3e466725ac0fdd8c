import { closeSync } from "node:fs";
import { hashOpenFile } from "../hash-file.ts";
import { openBody } from "../open-body.ts";
import type { Body, BodyRecord } from "../record.ts";
import type { Tree } from "../tree.ts";
import { type Fault, type Finding, faultOf } from "./finding.ts";

/** What is wrong with a record's files. They are opened as the proxy opens them, so what passes can be served. */
export function checkBodies(tree: Tree, record: BodyRecord, onBytes: (count: number) => void): Finding[] {
  return record.bodies.flatMap((body) => {
    const fault = checkBody(tree, body, onBytes);
    return fault ? [{ ...fault, kind: "file", path: body.path, url: record.url }] : [];
  });
}

function checkBody(tree: Tree, { path, size, sha256 }: Body, onBytes: (count: number) => void): Fault | undefined {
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
    return faultOf(error);
  }
}
