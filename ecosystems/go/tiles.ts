// The tiles of hashes with which Go proves that a record is in the log, and that one signed tree head extends another.
// Go checks everything against the newest head that it has seen, so any stored record must be provable with any stored
// head.

import type { Download } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { storedNames } from "./stored-folders.ts";

/** A record's number, and the size of the log according to the tree head in the same lookup. */
export interface Proof {
  record: number;
  size: number;
}

interface Tile {
  level: number;
  index: number;
  width: number;
}

const FULL = 256;

export function downloadTiles(database: string, proofs: Proof[], context: ResolveContext): void {
  const download = (tile: Tile): Download => ({ url: `${database}tile/8/${pathOf(tile)}`, immutable: true });
  const edges = [...new Set(proofs.map(({ size }) => size))].flatMap(edgeTiles);
  const partial = (tile: Tile): Download => ({ ...download(tile), optional: true });
  for (const tile of edges) context.download(partial(tile));
  // A database may drop a partial tile once it is full. Go then cuts it from the full one.
  const dropped = edges.filter((tile) => !context.read(partial(tile))).map((tile) => ({ ...tile, width: FULL }));

  // Listed only after this spec's own edge tiles are stored. Of two specs in one sync, the later then sees both heads.
  const stored = storedNames(context.tree, `${database}tile/8/`, { recursive: true }).flatMap(
    (path) => parseTile(path) ?? [],
  );
  const largest = [...stored, ...dropped].reduce((most, tile) => Math.max(most, endOf(tile)), 0);
  const leaves = [
    ...proofs.flatMap(({ record, size }) => [record, size - 1]),
    ...stored.filter(({ width }) => width < FULL).map((tile) => endOf(tile) - 1),
  ];
  const size = proofs.reduce((most, proof) => Math.max(most, proof.size), largest);
  const full = [...dropped, ...[...new Set(leaves)].flatMap((leaf) => fullTilesAbove(leaf, size))];
  for (const tile of full) context.download(download(tile));
}

/** From a path below `tile/8/`, such as `0/x001/234.p/56`. */
export function parseTile(path: string): Tile | undefined {
  const [, level, index, width = FULL] = /^([0-5])\/((?:x\d{3}\/){0,3}\d{3})(?:\.p\/(\d{1,3}))?$/.exec(path) ?? [];
  if (index === undefined) return undefined;
  const tile = { level: Number(level), index: Number(index.replace(/\D/g, "")), width: Number(width) };
  return tile.width > 0 && tile.width <= FULL && Number.isSafeInteger(endOf(tile)) ? tile : undefined;
}

function pathOf({ level, index, width }: Tile): string {
  const digits = String(index);
  const groups = digits.padStart(Math.ceil(digits.length / 3) * 3, "0").replace(/\d{3}(?=\d)/g, "x$&/");
  return `${level}/${groups}${width < FULL ? `.p/${width}` : ""}`;
}

/** How many records the log must have for this tile to exist. */
function endOf({ level, index, width }: Tile): number {
  return (index * FULL + width) * FULL ** level;
}

/** The partial tiles from which the root hash of a log of this size is computed. */
function edgeTiles(size: number): Tile[] {
  const tiles: Tile[] = [];
  for (let level = 0, hashes = size; hashes > 0; level++, hashes = Math.floor(hashes / FULL)) {
    if (hashes % FULL > 0) tiles.push({ level, index: Math.floor(hashes / FULL), width: hashes % FULL });
  }
  return tiles;
}

/** The full tiles on the path from a leaf up to the right edge of the tree. */
function fullTilesAbove(leaf: number, size: number): Tile[] {
  const tiles: Tile[] = [];
  for (let level = 0; ; level++) {
    const tile = { level, index: Math.floor(leaf / FULL ** (level + 1)), width: FULL };
    if (endOf(tile) > size) return tiles;
    tiles.push(tile);
  }
}
