// `records.jsonl`. These lines are stored: see docs/formats/bundle.md before changing one.
import { quote } from "../../core/input-file.ts";
import { DIGEST, entryOf, type Inventory, idOf, stateOf, UNKNOWN_ENTRY } from "./inventory.ts";
import { damagedBundle, type Manifest, parseObject } from "./manifest.ts";
import { faultIn, membersOf, type Portable } from "./portable.ts";

export interface Contents {
  records: Portable[];
  /** By `idOf` the key, which is all that the source still knows of one. */
  removed: string[];
  /** The source's copies of these are damaged, so the far side's stay, whatever they are. */
  withheld: string[];
}

/** What a member must be, by the records that name it. A git pack has neither field. */
export interface Expected {
  size?: number;
  sha256?: string;
}

type Line = Portable | { kind: "removed" | "withheld"; id: string };

export const RECORDS_MEMBER = "records.jsonl";

const ID = new RegExp(`^${DIGEST}$`);

export function* formatContents({ records, removed, withheld }: Contents): Generator<string> {
  for (const record of records) yield `${JSON.stringify(record)}\n`;
  for (const id of removed) yield `${JSON.stringify({ kind: "removed", id })}\n`;
  for (const id of withheld) yield `${JSON.stringify({ kind: "withheld", id })}\n`;
}

export function parseContents(file: string, manifest: Manifest, lines: Iterable<string>): Contents {
  const contents: Contents = { records: [], removed: [], withheld: [] };
  const ids = new Set<string>();
  for (const text of lines) {
    const line = parseObject(text) as Line;
    const fault = "key" in line ? faultIn(line) : isMark(line) ? undefined : "it is not a record";
    const id = fault === undefined && ("key" in line ? idOf(line.key) : line.id);
    if (id === false || ids.has(id)) {
      const key = "key" in line && typeof line.key === "string" ? ` (${quote(line.key)})` : "";
      throw damagedBundle(file, `records.jsonl:${ids.size + 1}${key}: ${fault ?? "its key has come before"}`);
    }
    ids.add(id);
    if ("key" in line) contents.records.push(line);
    else contents[line.kind].push(id);
  }
  const isWhole =
    contents.records.length === manifest.records &&
    contents.removed.length === manifest.removals &&
    (manifest.base !== undefined || stateOf(inventoryOfFull(contents)) === manifest.state);
  if (!isWhole) throw damagedBundle(file, "records.jsonl does not match manifest.json");
  return contents;
}

export function inventoryOfFull({ records, withheld }: Contents): Inventory {
  const inventory: Inventory = new Map(records.map((record) => [idOf(record.key), entryOf(record)]));
  for (const id of withheld) inventory.set(id, UNKNOWN_ENTRY);
  return inventory;
}

/** By name. */
export function expectedMembers(file: string, { records }: Contents): Map<string, Expected> {
  const members = new Map<string, Expected>();
  const expect = (name: string | undefined, { size, sha256 }: Expected): void => {
    const other = name === undefined ? undefined : members.get(name);
    if (other && (sha256 === undefined || other.sha256 !== sha256 || other.size !== size))
      throw damagedBundle(file, `two records disagree about ${name}`);
    if (name !== undefined) members.set(name, { size, sha256 });
  };
  for (const record of records) {
    if (record.kind === "body") for (const body of record.bodies) expect(body.path, body);
    else expect(membersOf(record)[0], {});
  }
  return members;
}

function isMark({ kind, id }: { kind: unknown; id: unknown }): boolean {
  return (kind === "removed" || kind === "withheld") && typeof id === "string" && ID.test(id);
}
