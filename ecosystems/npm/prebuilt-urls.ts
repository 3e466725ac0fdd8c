// Where node-pre-gyp and prebuild-install look for a native module's prebuilt archive.
import { parseArgs } from "node:util";
import semver from "semver";
import { listOf, numberOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import type { Platform } from "../shared/options.ts";
import { napiVersionOf } from "./node-versions.ts";

/** One kind of offline machine. */
export interface Target {
  platform: Platform;
  node: string;
  abi: string;
}

type Variables = Record<string, string | number | undefined>;

/** Real templates are a tenth of this. With the limit on values, it keeps the result small. */
const MAX_TEXT_LENGTH = 1024;

/** Undefined if the manifest does not say. */
export function preGypUrl(manifest: Table, { platform, node, abi }: Target): string | undefined {
  const binary = tableOf(manifest.binary);
  const [host, version] = [textOf(binary.host), semver.parse(textOf(manifest.version))];
  if (!host || !version) return undefined;
  const napi = bestNapiVersion(binary, node);
  const variables: Variables = {
    name: textOf(manifest.name),
    module_name: textOf(binary.module_name),
    version: version.version,
    major: version.major,
    minor: version.minor,
    patch: version.patch,
    prerelease: version.prerelease.join("."),
    build: version.build.join("."),
    configuration: "Release",
    runtime: "node",
    node_abi: `node-v${abi}`,
    node_abi_napi: "napi",
    napi_version: napiVersionOf(node),
    napi_build_version: napi ?? "",
    node_napi_label: napi ? `napi-v${napi}` : `node-v${abi}`,
    platform: platform.os,
    target_platform: platform.os,
    arch: platform.cpu,
    target_arch: platform.cpu,
    libc: platform.libc ?? "unknown",
    target: "",
    toolset: "",
  };
  const asFolder = (template: string): string => fill(template, variables).replace(/\/?$/, "/");
  const path = textOf(binary.remote_path);
  const folder = URL.parse(path ? asFolder(path).replaceAll("//", "/") : "", asFolder(host));
  const file = textOf(binary.package_name) || "{module_name}-v{version}-{node_abi}-{platform}-{arch}.tar.gz";
  return folder ? URL.parse(fill(file, variables), folder.href)?.href : undefined;
}

/** `args` are those of the command in the install script. */
export function prebuildUrl(manifest: Table, args: string[], { platform, node, abi }: Target): string | undefined {
  const options = {
    runtime: { type: "string", short: "r" },
    target: { type: "string", short: "t" },
    download: { type: "string", short: "d" },
    "tag-prefix": { type: "string" },
  } as const;
  const flags: Table = parseArgs({ args, options, strict: false }).values;
  const [binary, config] = [tableOf(manifest.binary), tableOf(manifest.config)];
  const runtime = textOf(flags.runtime ?? config.runtime) ?? "node";
  const napi = numberOf(flags.target ?? config.target) || bestNapiVersion(binary, node);
  if (runtime === "napi" ? !napi : runtime !== "node") return undefined;

  const name = textOf(manifest.name)?.replace(/^@[^/]+\//, "");
  const version = textOf(manifest.version) ?? "";
  const [major, minor, patch] = version.split(".");
  const link = textOf(flags.download);
  const template = link?.startsWith("http") ? link : prebuildTemplate(manifest);
  const variables: Variables = {
    name,
    package_name: name,
    module_name: textOf(binary.module_name),
    version,
    major,
    minor,
    patch,
    prerelease: version.split("-")[1],
    build: version.split("+")[1],
    configuration: "Release",
    runtime,
    abi: runtime === "napi" ? napi : abi,
    node_abi: abi,
    platform: platform.os,
    arch: platform.cpu,
    libc: platform.libc === "musl" ? "musl" : "",
    tag_prefix: textOf(flags["tag-prefix"]) ?? "v",
  };
  return template && URL.parse(fill(template, variables))?.href;
}

/** Without a host of its own, the archive is in a release of the first GitHub repository that the manifest names. */
function prebuildTemplate(manifest: Table): string | undefined {
  const file = "{name}-v{version}-{runtime}-v{abi}-{platform}{libc}-{arch}.tar.gz";
  const { host, remote_path: path, package_name: ownFile } = tableOf(manifest.binary);
  if (textOf(host)) {
    const parts = [host, path, ownFile || file].map((part) => textOf(part)?.replace(/^\.?\/|\/$/g, ""));
    return parts.filter(Boolean).join("/");
  }
  const [, owner, repository] =
    /\bgithub\.com[:/]([^/"]+)\/([^/"#]+)/.exec(JSON.stringify([manifest.repository, manifest])) ?? [];
  return (
    repository &&
    `https://github.com/${owner}/${repository.replace(/\.git$/, "")}/releases/download/{tag_prefix}{version}/${file}`
  );
}

function bestNapiVersion(binary: Table, node: string): number | undefined {
  const usable = listOf(binary.napi_versions)
    .map(numberOf)
    .filter((version) => version <= napiVersionOf(node));
  return usable.sort((a, b) => b - a)[0];
}

function fill(template: string, variables: Variables): string {
  return template
    .slice(0, MAX_TEXT_LENGTH)
    .replace(/\{(\w+)\}/g, (match, key: string) =>
      Object.hasOwn(variables, key) ? String(variables[key]).slice(0, MAX_TEXT_LENGTH) : match,
    );
}
