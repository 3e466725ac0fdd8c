// Module paths and versions, and their spelling in URLs: https://go.dev/ref/mod#goproxy-protocol
import semver from "semver";
import type { Download } from "../shared/request.ts";

export interface Module {
  path: string;
  version: string;
}

const MAX_PATH_LENGTH = 1024;

/** Whether a module could have this path. A valid path cannot escape from a proxy's folder. */
export function isModulePath(path: string): boolean {
  const [host = "", ...rest] = path.split("/");
  const isElement = (name: string): boolean => /^[\w~-][\w.~-]*$/.test(name) && !name.endsWith(".");
  return (
    path.length <= MAX_PATH_LENGTH &&
    /^[a-z\d][a-z\d.-]*$/.test(host) &&
    host.includes(".") &&
    [host, ...rest].every(isElement)
  );
}

/** The modules that could provide a package, longest first. Go asks for each. */
export function prefixesOf(path: string): string[] {
  const names = path.slice(0, MAX_PATH_LENGTH).split("/");
  return names.map((_, cut) => names.slice(0, names.length - cut).join("/")).filter(isModulePath);
}

/** Whether this is an exact version, unlike `v1.2` or a branch. */
export function isVersion(text: string): boolean {
  return /^v[\w.-]+(\+incompatible)?$/.test(text) && semver.valid(text) !== null;
}

/** Pads `v1` and `v1.2` with zeros. Undefined if the text is not a version. */
export function fullVersion(text: string): string | undefined {
  const full = /^v\d+(\.\d+)?$/.test(text) ? `${text}.0.0`.split(".", 3).join(".") : text;
  return isVersion(full) ? full : undefined;
}

export function isPseudoVersion(version: string): boolean {
  return /[-.]\d{14}-[a-z\d]+(\+incompatible)?$/i.test(version);
}

export function idOf({ path, version }: Module): string {
  return `${path}@${version}`;
}

/** Minimal version selection: of each module, the highest version that anything requires. */
export function selectVersions(modules: Iterable<Module>): Map<string, Module> {
  const selected = new Map<string, Module>();
  for (const module of modules) {
    const other = selected.get(module.path);
    if (!other || semver.gt(module.version, other.version)) selected.set(module.path, module);
  }
  return selected;
}

/** Capitals are written `!x`, for file systems that fold case. Go sends the `!` percent-escaped. */
export function escapeCase(text: string): string {
  return text.replace(/[A-Z]/g, (capital) => `%21${capital.toLowerCase()}`);
}

export function unescapeCase(text: string): string {
  return text.replace(/(?:!|%21)([a-z])/g, (_, letter: string) => letter.toUpperCase());
}

export function moduleUrl(proxy: string, path: string, rest: string): string {
  return `${proxy}${escapeCase(path)}/${rest}`;
}

export function moduleFile(proxy: string, { path, version }: Module, suffix: "info" | "mod" | "zip"): Download {
  return { url: moduleUrl(proxy, path, `@v/${escapeCase(version)}.${suffix}`), immutable: isVersion(version) };
}
