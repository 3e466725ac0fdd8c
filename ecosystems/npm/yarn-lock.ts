// yarn.lock: a format of its own in Yarn 1, and YAML since Yarn 2.
import { TextError } from "../../core/text.ts";
import { type Table, tableOf, textOf } from "../shared/fields.ts";
import { integrityOf } from "./integrity.ts";
import { lineFinder } from "./line-finder.ts";
import type { LockedPackage } from "./lock-requests.ts";
import { parseNpmSpecifier, splitDescriptor } from "./parse-specifier.ts";
import { yamlFields } from "./yaml-fields.ts";

const HINT = "Regenerate it with yarn install.";
/** Old lock files have http URLs on the public registry, and Yarn 1 requests them with https. */
const ALWAYS_HTTPS = /^http:(?=\/\/(?:[^/]+\.)?(?:yarnpkg\.com|npmjs\.(?:org|com))\/)/;

export function readYarnLock(text: string): LockedPackage[] {
  return isBerryLock(text) ? readBerry(text) : readBlocks(text).map(classicPackage);
}

export function isBerryLock(text: string): boolean {
  return /^"?__metadata"?:/m.test(text);
}

interface Block {
  /** Each `name@range` that it resolves. */
  descriptors: string[];
  fields: Map<string, string>;
  line: number;
}

function readBlocks(text: string): Block[] {
  const blocks: Block[] = [];
  let fieldIndent: number | undefined;
  for (const [index, row] of text.split("\n").entries()) {
    const content = row.trim();
    if (content === "" || content.startsWith("#")) continue;
    const indent = row.length - row.trimStart().length;
    const block = blocks.at(-1);
    if (indent === 0 && content.endsWith(":")) {
      const words = content.slice(0, -1).match(/"[^"]*"|[^\s,"][^,"]*/g) ?? [];
      blocks.push({
        descriptors: words.map((word) => word.replaceAll('"', "").trim()),
        fields: new Map(),
        line: index + 1,
      });
      fieldIndent = undefined;
    } else if (indent === 0 || !block) {
      throw new TextError({ line: index + 1, column: 1 }, "this line is not valid in a yarn.lock", HINT);
    } else {
      fieldIndent ??= indent;
      const [key = "", ...value] = content.replaceAll('"', "").split(/\s+/);
      if (indent === fieldIndent) block.fields.set(key, value.join(" "));
    }
  }
  return blocks;
}

/**
 * Yarn 1 downloads what `resolved` names, whatever the descriptors say. The file names no platforms, and Yarn 1
 * downloads the packages for all of them.
 */
function classicPackage({ descriptors, fields, line }: Block): LockedPackage {
  const named = descriptors
    .map(splitDescriptor)
    .map(([alias, range]) => ({ alias, range, specifier: parseNpmSpecifier(alias, range) }));
  const { alias = "", range, specifier } = named.find((item) => item.specifier?.from === "registry") ?? named[0] ?? {};
  const name = specifier?.from === "registry" ? specifier.name : alias;
  const resolved = fields.get("resolved") || (specifier?.from === "registry" ? undefined : range);
  const isTarball = resolved !== undefined && parseNpmSpecifier(name, resolved)?.from === "tarball";
  const [url, sha1] = isTarball ? resolved.replace(ALWAYS_HTTPS, "https:").split("#") : [resolved];
  const integrity = integrityOf(fields.get("integrity"), sha1);
  return { name, version: fields.get("version"), resolved: url, integrity, lookup: url ? "direct" : "metadata", line };
}

/** Its checksums are of Yarn's own zip files, so the hash to check comes from the registry's metadata. */
function readBerry(text: string): LockedPackage[] {
  const lineOf = lineFinder(text);
  return Object.entries(yamlFields(text, HINT)).flatMap(([key, value]): LockedPackage[] => {
    const { resolution, conditions, checksum } = tableOf(value);
    if (key === "__metadata") return [];
    if (typeof resolution !== "string") {
      return [
        { name: splitDescriptor(key)[0], unreadable: "it has no resolution", lookup: "direct", line: lineOf(key) },
      ];
    }
    const [name, reference] = splitDescriptor(resolution);
    // Yarn writes a checksum only for what it downloads on every platform, such as the source of fsevents' patch.
    const onlyFor = checksum === undefined ? platformsOf(textOf(conditions)) : undefined;
    const pkg = { name, onlyFor, line: lineOf(resolution) };
    if (!reference.startsWith("npm:")) {
      return [{ ...pkg, resolved: reference.replace(/^([^#]*#).*\bcommit=(\w+).*/, "$1$2"), lookup: "direct" }];
    }
    const [version, parameters] = reference.slice("npm:".length).split("::");
    const resolved = new URLSearchParams(parameters).get("__archiveUrl") ?? undefined;
    return [{ ...pkg, version, resolved, lookup: "metadata" }];
  });
}

/** From `(os=darwin | os=linux) & !cpu=ia32`. */
function platformsOf(conditions: string | undefined): Table | undefined {
  if (conditions === undefined) return undefined;
  const terms = [...conditions.matchAll(/(!?)(os|cpu|libc)=(\w+)/g)];
  const listFor = (field: string): string[] =>
    terms.filter((term) => term[2] === field).map(([, not, , value]) => `${not}${value}`);
  return { os: listFor("os"), cpu: listFor("cpu"), libc: listFor("libc") };
}
