import { existsSync } from "node:fs";
import { explain } from "../../core/error.ts";
import type { DataPath } from "../../core/schema-faults.ts";
import { parseSize } from "../../core/units.ts";
import { parseRegistry } from "../../ecosystems/parse-spec.ts";
import { DEFAULT_PACKAGE_OPTIONS, type PackageOptions, type Platform } from "../../ecosystems/shared/options.ts";
import schema from "../../schemas/config.schema.json" with { type: "json" };
import { expandVariables } from "./expand.ts";
import { type Place, show } from "./problems.ts";
import { type OneOrMany, readEach } from "./read-values.ts";

type Registries = PackageOptions["registries"];

export interface WrittenPackageOptions {
  registries?: Partial<Record<keyof Registries, string | null>>;
  platforms?: OneOrMany;
  python_versions?: OneOrMany;
  expand?: boolean | { older_majors?: number; max_files?: number; max_bytes?: string | number };
}

const PLATFORM = /^(linux|darwin|win32)-(x64|arm64|ia32|arm|ppc64|s390x|riscv64)(?:-(glibc|musl))?$/;

export function readPackageOptions(written: WrittenPackageOptions, place: Place): PackageOptions {
  const defaults = DEFAULT_PACKAGE_OPTIONS;
  const expand = typeof written.expand === "object" ? written.expand : {};
  place.warnOfUnknownKeys(expand, Object.keys(schema.properties.expand.properties), ["expand"]);
  const platforms = readEach("platforms", written.platforms, (text, path) => readPlatform(text, place, path));
  const pythons = readEach("python_versions", written.python_versions, (text, path) => readPython(text, place, path));
  return {
    platforms: platforms.length > 0 ? platforms : thisMachine(),
    pythonVersions: pythons.length > 0 ? pythons : defaults.pythonVersions,
    registries: readRegistries(written.registries ?? {}, place),
    expandsMisses: written.expand !== false,
    olderMajors: expand.older_majors ?? defaults.olderMajors,
    maxFiles: expand.max_files ?? defaults.maxFiles,
    maxBytes: expand.max_bytes === undefined ? defaults.maxBytes : readMaxBytes(expand.max_bytes, place),
  };
}

export function readRegistry(text: string, place: Place, path: DataPath): string | undefined {
  try {
    const { registry, hadCredentials } = parseRegistry(text);
    if (!hadCredentials) return registry;
    return place.error(path, "the registry's URL holds a user or a password. Give them under credentials instead.");
  } catch (error) {
    return place.error(path, explain(error));
  }
}

function readRegistries(written: NonNullable<WrittenPackageOptions["registries"]>, place: Place): Registries {
  const registries = { ...DEFAULT_PACKAGE_OPTIONS.registries };
  for (const kind of Object.keys(registries) as (keyof Registries)[]) {
    const [text, path] = [written[kind], ["registries", kind]];
    const expanded = text ? expandVariables(text, place, path) : undefined;
    if (expanded) registries[kind] = readRegistry(expanded, place, path) ?? registries[kind];
  }
  return registries;
}

function readPlatform(text: string, place: Place, path: DataPath): Platform | undefined {
  const forms = "linux-x64, linux-arm64-musl, darwin-arm64 or win32-x64";
  return parsePlatform(text) ?? place.error(path, `platforms takes names such as ${forms}, not ${show(text)}`);
}

function parsePlatform(text: string): Platform | undefined {
  const [, os, cpu, libc] = PLATFORM.exec(text.trim().toLowerCase()) ?? [];
  if (os === "linux") return { os, cpu, libc: libc ?? "glibc" } as Platform;
  return os && !libc ? ({ os, cpu } as Platform) : undefined;
}

function thisMachine(): Platform[] {
  // `process.report` would tell the C library too, but takes a look-up of every open socket's name.
  const libc = existsSync("/etc/alpine-release") ? "-musl" : "";
  const platform = parsePlatform(`${process.platform}-${process.arch}${libc}`);
  return platform ? [platform] : DEFAULT_PACKAGE_OPTIONS.platforms;
}

function readPython(value: string | number, place: Place, path: DataPath): string | undefined {
  // YAML reads 3.10 as the number 3.1, and no index has wheels for Python 3.1 or 3.2.
  const text = value === 3.1 || value === 3.2 ? value.toFixed(2) : String(value).trim();
  const version = /^([23]\.\d{1,2})(?:\.\d+)?$/.exec(text)?.[1];
  return version ?? place.error(path, `python_versions takes versions such as "3.12", not ${show(value)}`);
}

function readMaxBytes(value: string | number, place: Place): number {
  const bytes = parseSize(String(value));
  const message = `max_bytes must be a size, such as 500MiB or 2GB, not ${show(value)}`;
  return bytes ?? place.error(["expand", "max_bytes"], message) ?? 0;
}
