import { VaultError } from "../../core/error.ts";

/** `manifest.json`. This shape is stored: see docs/formats/bundle.md before changing it. */
export interface Manifest {
  format: typeof FORMAT;
  version: typeof VERSION;
  /** The id of the tree that packed it. */
  source: string;
  /** Rises with each bundle of a source. */
  sequence: number;
  created: string;
  /** What the source held: see `stateOf`. */
  state: string;
  /** The state that a delta builds on. Absent in a full bundle. */
  base?: string;
  records: number;
  removals: number;
  /** The members that hold bodies, and those that hold git packs. */
  bodies: number;
  packs: number;
  /** Of those members together. */
  bytes: number;
}

const FORMAT = "url-vault bundle";
const VERSION = 1;

/** The id of a tree, as the source of a pattern. */
export const SOURCE = "[\\w-]{1,64}";

export function newManifest(fields: Omit<Manifest, "format" | "version">): Manifest {
  return { format: FORMAT, version: VERSION, ...fields };
}

export function formatManifest(manifest: Manifest): string {
  return `${JSON.stringify(manifest, undefined, 2)}\n`;
}

export function parseManifest(file: string, text: string): Manifest {
  const manifest = parseObject(text) as Manifest;
  if (manifest.format !== FORMAT) throw damagedBundle(file, "manifest.json is not url-vault's");
  if (manifest.version !== VERSION) {
    const message = `${file}: the bundle has format ${String(JSON.stringify(manifest.version)).slice(0, 20)}, not ${VERSION}`;
    throw new VaultError("input", message, { hint: "Upgrade url-vault on this machine." });
  }
  const { source, sequence, created, state, base = state, records, removals, bodies, packs, bytes } = manifest;
  const isSound =
    [sequence, records, removals, bodies, packs, bytes].every((count) => Number.isSafeInteger(count) && count >= 0) &&
    [source, created, state, base].every((field) => typeof field === "string") &&
    new RegExp(`^${SOURCE} [\\da-f]{32} [\\da-f]{32} [\\dTZ:.+-]{1,40}$`).test(`${source} ${state} ${base} ${created}`);
  if (!isSound) throw damagedBundle(file, "manifest.json lacks a field, or has a wrong one");
  return manifest;
}

export function damagedBundle(file: string, what: string): VaultError {
  return new VaultError("input", `${file}: the bundle is damaged: ${what}`, {
    hint: "Copy it again, or pack it again.",
  });
}

/** Empty for anything but a JSON object. */
export function parseObject(text: string): object {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? value : {};
  } catch {
    return {};
  }
}
