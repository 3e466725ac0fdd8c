// The files of a project, any of which may be absent.

import { existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { explain, VaultError } from "../../core/error.ts";
import { diagnosticOf, displayPath, readInputText } from "../../core/input-file.ts";
import type { Project } from "./project.ts";

/** An error names the file and the place. */
export function readIfThere<T>(file: string, read: (text: string) => T): T | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false }) && read(readInputText(file));
  } catch (cause) {
    const { line, column, message } = diagnosticOf(cause);
    throw new VaultError("input", `${displayPath(file)}:${line}:${column}: ${message}`, { cause });
  }
}

/** What `parse` makes of a project's file. Undefined if there is none, or with a warning if it is wrong. */
export function readOrPassOver<T>(file: string, project: Project, parse: (text: string) => T): T | undefined {
  try {
    return existsSync(file) ? parse(readInputText(file)) : undefined;
  } catch (error) {
    project.warn(`${displayPath(file)} is passed over: ${explain(error)}`);
    return undefined;
  }
}

/** The folder itself comes first. */
export function foldersUpFrom(folder: string): string[] {
  const here = resolve(folder);
  return dirname(here) === here ? [here] : [here, ...foldersUpFrom(dirname(here))];
}
