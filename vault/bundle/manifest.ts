import { VaultError } from "../../core/error.ts";

/** `manifest.json`. This shape is stored: see docs/formats/bundle.md before changing it. */
export interface Manifest {
  format: typeof FORMAT;
  version: typeof VERSION;
  /** The id of the tree that packed it. */
  source: string;
  /** Increases with each bundle that the source tree packs. */
  sequence: number;
  created: string;
  /** The state of the source tree: see `stateOf`. */
  state: string;
  /** The state that a delta builds on. Absent in a full bundle. */
  base?: string;
  records: number;
  removals: number;
  /** The number of members that are bodies, and of those that are git packs. */
  bodies: number;
  packs: number;
  /** The total size of those members. */
  bytes: number;
}

const FORMAT = "url-vault bundle";
const VERSION = 1;

/** The source of a regular expression that matches a tree's id. */
export const SOURCE = "[\\w-]{1,64}";

export function newManifest(fields: Omit<Manifest, "format" | "version">): Manifest {
  return { format: FORMAT, version: VERSION, ...fields };
}

export function formatManifest(manifest: Manifest): string {
  return `${JSON.stringify(manifest, undefined, 2)}\n`;
}

export function parseManifest(file: string, text: string): Manifest {
  const manifest = parseObject(text) as Manifest;
  if (manifest.format !== FORMAT) throw damagedBundle(file, "manifest.json is not a url-vault manifest");
  if (manifest.version !== VERSION) {
    const message = `${file}: the bundle has format ${String(JSON.stringify(manifest.version)).slice(0, 20)}, not ${VERSION}`;
    throw new VaultError("input", message, { hint: "Upgrade url-vault on this machine." });
  }
  const { source, sequence, created, state, base = state, records, removals, bodies, packs, bytes } = manifest;
  const isValid =
    [sequence, records, removals, bodies, packs, bytes].every((count) => Number.isSafeInteger(count) && count >= 0) &&
    [source, created, state, base].every((field) => typeof field === "string") &&
    new RegExp(`^${SOURCE} [\\da-f]{32} [\\da-f]{32} [\\dTZ:.+-]{1,40}$`).test(`${source} ${state} ${base} ${created}`);
  if (!isValid) throw damagedBundle(file, "manifest.json has a missing or invalid field");
  return manifest;
}

export function damagedBundle(file: string, what: string): VaultError {
  return new VaultError("input", `${file}: the bundle is damaged: ${what}`, {
    hint: "Copy it again, or pack it again.",
  });
}

/** Returns an empty object unless the text is a JSON object. */
export function parseObject(text: string): object {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? value : {};
  } catch {
    return {};
  }
}
