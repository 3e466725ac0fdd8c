// pnpm-lock.yaml, versions 5 to 9.
import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { listOf, numberOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import { integrityOf } from "./integrity.ts";
import { lineFinder } from "./line-finder.ts";
import type { LockedArchive, LockedPackage } from "./lock-requests.ts";
import { splitDescriptor } from "./parse-specifier.ts";
import { yamlFields } from "./yaml-fields.ts";

const HINT = "Regenerate it with pnpm install --lockfile-only.";

export function readPnpmLock(text: string): LockedPackage[] {
  // pnpm's own dependencies may come first, in a separate YAML document.
  const second = /\n---\n(?=\s*lockfileVersion)/g;
  second.lastIndex = text.indexOf("lockfileVersion");
  const end = second.exec(text)?.index;
  if (end === undefined) return readDocument(text);
  const first = text.slice(0, end);
  return [...readDocument(first), ...readDocument(first.replace(/[^\n]+/g, "") + text.slice(end))];
}

function readDocument(text: string): LockedPackage[] {
  const lock = yamlFields(text, HINT);
  const format = numberOf(textOf(lock.lockfileVersion)?.match(/^[\d.]+/)?.[0] ?? lock.lockfileVersion);
  if (Number.isNaN(format)) {
    throw new VaultError("input", "this is not a valid pnpm lock file: it has no lockfileVersion", { hint: HINT });
  }
  // A package has a snapshot for each set of peers, and is optional only if all of them are.
  const optional = new Map<string, boolean>();
  for (const [key, value] of Object.entries(tableOf(lock.snapshots))) {
    optional.set(withoutPeers(key), optional.get(withoutPeers(key)) !== false && Boolean(tableOf(value).optional));
  }
  const lineOf = lineFinder(text);
  lineOf("\npackages:");
  return Object.entries(tableOf(lock.packages)).flatMap(([key, value]): LockedPackage[] => {
    const fields = tableOf(value);
    const resolution = tableOf(fields.resolution);
    if (resolution.type === "directory") return [];
    const [name, version] = format < 6 ? splitPath(key) : splitDescriptor(withoutPeers(key).replace(/^\//, ""));
    const line = lineOf(key);
    if (version.startsWith("runtime:") || resolution.type === "binary" || resolution.type === "variations") {
      return [{ name, version, archives: archivesOf(resolution), lookup: "direct", line }];
    }
    return [
      {
        name: textOf(fields.name) ?? name,
        version: textOf(fields.version) ?? version,
        ...locationOf(resolution),
        integrity: integrityOf(resolution.integrity),
        lookup: "direct",
        onlyFor: fields.optional || optional.get(key) ? fields : undefined,
        line,
      },
    ];
  });
}

/** A runtime, such as `node@runtime:22.1.0`, has one archive, or a variant for each platform. */
function archivesOf(resolution: Table): LockedArchive[] {
  const variants = resolution.type === "binary" ? [{ resolution, targets: [{}] }] : listOf(resolution.variants);
  return variants.map(tableOf).flatMap((variant) => {
    const { url, tarball, integrity } = tableOf(variant.resolution);
    const link = textOf(url ?? tarball);
    return link ? { url: link, integrity: integrityOf(integrity), targets: listOf(variant.targets).map(tableOf) } : [];
  });
}

function locationOf(resolution: Table): Pick<LockedPackage, "resolved" | "isRelative" | "unreadable"> {
  const { type } = resolution;
  if (type === "git") return { resolved: gitSpecOf(resolution) };
  if (type !== undefined && type !== null)
    return { unreadable: `its resolution has the unknown type ${quote(textOf(type) ?? "")}` };
  const resolved = textOf(resolution.tarball) || undefined;
  return { resolved, isRelative: resolved !== undefined && !/^[a-z][\w+]*:/i.test(resolved) };
}

function gitSpecOf({ repo, commit, path }: Table): string {
  const url = (textOf(repo) ?? "").replace(/^git\+/, "");
  const prefix = url.startsWith("git:") ? "" : url.includes("://") ? "git+" : "git+ssh://";
  return `${prefix}${url}#${textOf(commit) ?? ""}${textOf(path) ? `::path:${path}` : ""}`;
}

function withoutPeers(key: string): string {
  return key.split("(")[0] ?? key;
}

/** Version 5 has `/name/1.0.0_peers`, after a host if that is not the default registry's. */
function splitPath(key: string): [name: string, version: string] {
  const parts = key.split("/").slice(1);
  return [parts.slice(0, -1).join("/"), parts.at(-1)?.split("_")[0] ?? ""];
}
