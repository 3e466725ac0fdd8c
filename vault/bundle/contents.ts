// `records.jsonl`. These lines are stored: see docs/formats/bundle.md before changing one.
import { quote } from "../../core/input-file.ts";
import { DIGEST, digestsOf, type Inventory, idOf, stateOf, UNKNOWN_DIGESTS } from "./inventory.ts";
import { damagedBundle, type Manifest, parseObject } from "./manifest.ts";
import { findRecordProblem, membersOf, type PortableRecord } from "./portable.ts";

export interface Contents {
  records: PortableRecord[];
  /** The ids (`idOf`) of removed keys. The source tree no longer knows the keys themselves. */
  removed: string[];
  /** The ids of records that are damaged in the source tree. The offline side keeps whatever it has for them. */
  withheld: string[];
}

/** The size and hash that a member must have, according to its records. A git pack has neither. */
export interface ExpectedMember {
  size?: number;
  sha256?: string;
}

type Line = PortableRecord | { kind: "removed" | "withheld"; id: string };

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
    const problem = "key" in line ? findRecordProblem(line) : isIdLine(line) ? undefined : "it is not a valid record";
    const id = problem === undefined && ("key" in line ? idOf(line.key) : line.id);
    if (id === false || ids.has(id)) {
      const key = "key" in line && typeof line.key === "string" ? ` (${quote(line.key)})` : "";
      throw damagedBundle(file, `records.jsonl:${ids.size + 1}${key}: ${problem ?? "its key is a duplicate"}`);
    }
    ids.add(id);
    if ("key" in line) contents.records.push(line);
    else contents[line.kind].push(id);
  }
  const matchesManifest =
    contents.records.length === manifest.records &&
    contents.removed.length === manifest.removals &&
    (manifest.base !== undefined || stateOf(inventoryOfFull(contents)) === manifest.state);
  if (!matchesManifest) throw damagedBundle(file, "records.jsonl does not match manifest.json");
  return contents;
}

export function inventoryOfFull({ records, withheld }: Contents): Inventory {
  const inventory: Inventory = new Map(records.map((record) => [idOf(record.key), digestsOf(record)]));
  for (const id of withheld) inventory.set(id, UNKNOWN_DIGESTS);
  return inventory;
}

/** The members that the records name, keyed by member name. */
export function expectedMembers(file: string, { records }: Contents): Map<string, ExpectedMember> {
  const members = new Map<string, ExpectedMember>();
  const expect = (name: string | undefined, { size, sha256 }: ExpectedMember): void => {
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

function isIdLine({ kind, id }: { kind: unknown; id: unknown }): boolean {
  return (kind === "removed" || kind === "withheld") && typeof id === "string" && ID.test(id);
}
