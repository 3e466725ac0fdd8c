import { existsSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import { quote, readInputText } from "../../core/input-file.ts";
import type { Project } from "../shared/project.ts";
import type { PackageSpec } from "../shared/request.ts";
import { idOf, isModulePath, isVersion, type Module, selectVersions } from "./module.ts";
import { parseGoMod } from "./parse-go-mod.ts";
import type { GoDetail } from "./resolver.ts";

export interface LocatedSpec {
  spec: PackageSpec;
  line: number;
  file?: string;
}

interface Sum extends Module {
  /** `/go.mod`, or empty for the zip. */
  suffix: string;
  hash: string;
  line: number;
}

/** Gives a locked spec for each line of a go.sum, and an unlocked one for each requirement that only go.mod has. */
export function readGoSum(text: string, goModFile: string, project: Project): LocatedSpec[] {
  const sums = parseSums(text, project);
  const selected = selectVersions(sums);
  const locked = sums.map(({ path, version, suffix, hash, line }): LocatedSpec => {
    const detail: GoDetail = { hash, isSelected: selected.get(path)?.version === version };
    return { spec: { kind: "go", name: path, version: version + suffix, locked: true, detail }, line };
  });

  const { requires, replaces } = parseGoMod(existsSync(goModFile) ? readInputText(goModFile) : "");
  const summed = new Set(sums.map(idOf));
  const unlocked = requires.flatMap((required): LocatedSpec[] => {
    const replaced = [idOf(required), required.path].find((key) => replaces.has(key));
    const module = replaced ? replaces.get(replaced) : required;
    if (!module || summed.has(idOf(module))) return [];
    return [{ spec: { kind: "go", name: module.path, version: module.version }, file: goModFile, line: required.line }];
  });
  return [...locked, ...unlocked];
}

function parseSums(text: string, project: Project): Sum[] {
  const sums: Sum[] = [];
  const invalid: { written: string; line: number }[] = [];
  for (const [index, written] of text.split("\n").entries()) {
    const [path = "", file = "", hash = "", ...rest] = written.trim().split(/\s+/);
    const version = file.replace(/\/go\.mod$/, "");
    const isValid = isModulePath(path) && isVersion(version) && /^h1:[A-Za-z\d+/]{43}=$/.test(hash) && !rest.length;
    if (isValid) sums.push({ path, version, suffix: file.slice(version.length), hash, line: index + 1 });
    else if (path) invalid.push({ written, line: index + 1 });
  }
  if (sums.length === 0 && invalid.length > 0) {
    throw new VaultError("input", "this is not a valid go.sum: no line has a module, a version and an h1: hash", {
      hint: "Regenerate it with go mod tidy.",
    });
  }
  for (const { written, line } of invalid) {
    project.warn(`skipped ${quote(written)}: a line must have a module, a version and an h1: hash`, line);
  }
  return sums;
}
