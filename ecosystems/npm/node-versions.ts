// The config's `node_versions`, and what a native module needs to know about each.
import { quote } from "../../core/input-file.ts";
import { listOf } from "../../core/schema-errors.ts";
import type { ConfigKey } from "../shared/ecosystem.ts";
import type { PackageOptions } from "../shared/options.ts";

/** `process.versions.modules`, by major version. */
const ABIS: Record<number, number> = {
  10: 64,
  11: 67,
  12: 72,
  13: 79,
  14: 83,
  15: 88,
  16: 93,
  17: 102,
  18: 108,
  19: 111,
  20: 115,
  21: 120,
  22: 127,
  23: 131,
  24: 137,
  25: 141,
  26: 147,
  27: 153,
};

export const nodeVersionsKey: ConfigKey = {
  schema: {
    description:
      "The exact Node versions on the offline machines, for native npm modules. By default, prebuilt archives are for the Node that runs the sync, and no headers are downloaded.",
    type: ["string", "number", "array", "null"],
    errorMessage: 'must be a list of versions, such as ["22.12.0"]',
    items: { type: ["string", "number"], errorMessage: 'must be a version, such as "22.12.0"' },
  },
  read: (written, reportError) =>
    listOf(written as string | number | (string | number)[]).flatMap((value, index) => {
      const version = /^v?([1-9]\d\.\d+\.\d+)$/i.exec(String(value).trim())?.[1];
      const message = `node_versions takes exact versions of Node 10 or later, as node --version prints them, not ${quote(value)}`;
      return version ?? reportError([index], message) ?? [];
    }),
};

/** Each as `22.12.0`. Empty if the config has none. */
export function nodeVersionsOf({ configKeys }: PackageOptions): string[] {
  return (configKeys.node_versions as string[] | undefined) ?? [];
}

/** Undefined for a Node that is newer than the table, unless it is the one that runs here. */
export function abiOf(version: string): string | undefined {
  const major = Number.parseInt(version, 10);
  return major === Number.parseInt(process.versions.node, 10) ? process.versions.modules : ABIS[major]?.toString();
}

/** The highest version of Node-API: https://nodejs.org/api/n-api.html#node-api-version-matrix */
export function napiVersionOf(version: string): number {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  const isFrom = (line: number, first: number): boolean => major === line && minor >= first;
  if (major >= 24 || isFrom(23, 6) || isFrom(22, 14)) return 10;
  if (major >= 21 || isFrom(20, 3) || isFrom(18, 17)) return 9;
  return major >= 16 || isFrom(15, 12) || isFrom(14, 17) || isFrom(12, 22) ? 8 : 7;
}
