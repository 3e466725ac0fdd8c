import { existsSync } from "node:fs";
import { explain } from "../../core/error.ts";
import type { DataPath } from "../../core/schema-errors.ts";
import { parseSize } from "../../core/units.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../../ecosystems/defaults.ts";
import type { PackageOptions, Platform } from "../../ecosystems/shared/options.ts";
import schema from "../../schemas/config.schema.json" with { type: "json" };
import { parseRegistry } from "../../vault/package-spec.ts";
import { expandVariables } from "./expand-variables.ts";
import { type InputLocation, show } from "./problems.ts";
import { type OneOrMany, readEach } from "./read-values.ts";

type Registries = PackageOptions["registries"];

export interface WrittenPackageOptions {
  registries?: Partial<Record<keyof Registries, string | null>>;
  platforms?: OneOrMany;
  expand?: boolean | { older_majors?: number; max_files?: number; max_bytes?: string | number };
}

/** The keys of the config that belong to one ecosystem. */
export const ECOSYSTEM_KEYS = new Map(ECOSYSTEMS.flatMap(({ configKeys = {} }) => Object.entries(configKeys)));

const PLATFORM = /^(linux|darwin|win32)-(x64|arm64|ia32|arm|ppc64|s390x|riscv64)(?:-(glibc|musl))?$/;

export function readPackageOptions(written: WrittenPackageOptions, location: InputLocation): PackageOptions {
  const defaults = DEFAULT_PACKAGE_OPTIONS;
  const expand = typeof written.expand === "object" ? written.expand : {};
  location.warnAboutUnknownKeys(expand, Object.keys(schema.properties.expand.properties), ["expand"]);
  const platforms = readEach("platforms", written.platforms, (text, path) => readPlatform(text, location, path));
  return {
    platforms: platforms.length > 0 ? platforms : thisMachine(),
    configKeys: readEcosystemKeys({ ...written }, location),
    registries: readRegistries(written.registries ?? {}, location),
    resolvesMisses: written.expand !== false,
    olderMajors: expand.older_majors ?? defaults.olderMajors,
    maxFiles: expand.max_files ?? defaults.maxFiles,
    maxBytes: expand.max_bytes === undefined ? defaults.maxBytes : readMaxBytes(expand.max_bytes, location),
  };
}

export function readRegistry(text: string, location: InputLocation, path: DataPath): string | undefined {
  try {
    const { registry, hadCredentials } = parseRegistry(text);
    if (!hadCredentials) return registry;
    return location.error(
      path,
      "the registry's URL contains a user or a password. Put them under credentials instead.",
    );
  } catch (error) {
    return location.error(path, explain(error));
  }
}

function readRegistries(
  written: NonNullable<WrittenPackageOptions["registries"]>,
  location: InputLocation,
): Registries {
  const registries = { ...DEFAULT_PACKAGE_OPTIONS.registries };
  for (const [kind, usual] of Object.entries(registries)) {
    const [text, path] = [written[kind], ["registries", kind]];
    const expanded = text ? expandVariables(text, location, path) : undefined;
    if (expanded) registries[kind] = readRegistry(expanded, location, path) ?? usual;
  }
  return registries;
}

function readPlatform(text: string, location: InputLocation, path: DataPath): Platform | undefined {
  const forms = "linux-x64, linux-arm64-musl, darwin-arm64 or win32-x64";
  return parsePlatform(text) ?? location.error(path, `platforms takes names such as ${forms}, not ${show(text)}`);
}

function parsePlatform(text: string): Platform | undefined {
  const [, os, cpu, libc] = PLATFORM.exec(text.trim().toLowerCase()) ?? [];
  if (os === "linux") return { os, cpu, libc: libc ?? "glibc" } as Platform;
  return os && !libc ? ({ os, cpu } as Platform) : undefined;
}

function thisMachine(): Platform[] {
  // `process.report` also names the C library, but it does a DNS lookup for every open socket.
  const libc = existsSync("/etc/alpine-release") ? "-musl" : "";
  const platform = parsePlatform(`${process.platform}-${process.arch}${libc}`);
  return platform ? [platform] : DEFAULT_PACKAGE_OPTIONS.platforms;
}

function readEcosystemKeys(written: Record<string, unknown>, location: InputLocation): Record<string, unknown> {
  const given = [...ECOSYSTEM_KEYS].filter(([key]) => written[key] !== undefined && written[key] !== null);
  return Object.fromEntries(
    given.map(([key, { read }]) => [
      key,
      read(written[key], (path, message) => location.error([key, ...path], message)),
    ]),
  );
}

function readMaxBytes(value: string | number, location: InputLocation): number {
  const bytes = parseSize(String(value));
  const message = `max_bytes must be a size, such as 500MiB or 2GB, not ${show(value)}`;
  return bytes ?? location.error(["expand", "max_bytes"], message) ?? 0;
}
