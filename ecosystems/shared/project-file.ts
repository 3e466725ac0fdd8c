// Reads the files of a project, any of which may be missing.

import { existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { explain, VaultError } from "../../core/error.ts";
import { diagnosticOf, displayPath, readInputText } from "../../core/input-file.ts";
import type { Project } from "./project.ts";

/** Returns undefined if the file does not exist. An error names the file, line and column. */
export function readIfExists<T>(file: string, read: (text: string) => T): T | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false }) && read(readInputText(file));
  } catch (cause) {
    const { line, column, message } = diagnosticOf(cause);
    throw new VaultError("input", `${displayPath(file)}:${line}:${column}: ${message}`, { cause });
  }
}

/** Parses a project's file. Returns undefined if it does not exist, or, with a warning, if it is invalid. */
export function readOrWarn<T>(file: string, project: Project, parse: (text: string) => T): T | undefined {
  try {
    return existsSync(file) ? parse(readInputText(file)) : undefined;
  } catch (error) {
    project.warn(`ignored ${displayPath(file)}: ${explain(error)}`);
    return undefined;
  }
}

/** The folder and all its parents, nearest first. */
export function foldersUpFrom(folder: string): string[] {
  const here = resolve(folder);
  return dirname(here) === here ? [here] : [here, ...foldersUpFrom(dirname(here))];
}
