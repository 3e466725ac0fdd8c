import { Originals } from "./formats/warc-originals.ts";

let current: { id: string; originals: Originals } | undefined;

/** Shares one search for originals among the jobs that a thread runs for one command. A new `run` ends the last. */
export function originalsOfRun(run: string, paths: string[] = []): Originals {
  const id = [run, ...paths].join("\0");
  if (current?.id !== id) {
    current?.originals.close();
    current = { id, originals: new Originals(paths) };
  }
  return current.originals;
}
