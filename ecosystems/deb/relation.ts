// Relationships between packages: Debian Policy, 7.1.
import { compareVersions } from "./compare-versions.ts";

export interface Relation {
  name: string;
  /** From `name:i386`. The default is the architecture of the package that has the relation. */
  architecture?: string;
  /** From `name:any`. */
  isAny?: boolean;
  operator?: string;
  version?: string;
}

const RELATION = /^([a-z\d][\w+.-]*)(?::([a-z\d-]+))?(?: ?\( ?(<<|<=|=|>=|>>|<|>) ?([\w.+:~-]+) ?\))?$/i;

/**
 * Parses a field such as `Depends`. Each group is satisfied by any one of its alternatives. Invalid ones are skipped.
 */
export function parseRelations(field = ""): Relation[][] {
  const groups = field.split(",").map((group) => group.split("|").flatMap((text) => parseRelation(text) ?? []));
  return groups.filter((group) => group.length > 0);
}

/** The relation for a package in an entry or a command. `version` is `1.2-1` or, with an operator, `>= 1.2`. */
export function relationOfSpec(name: string, version?: string): Relation | undefined {
  if (version === undefined) return parseRelation(name);
  return parseRelation(`${name} (${/^\s*[<=>]/.test(version) ? "" : "="}${version})`);
}

/** A virtual package may have no version. It then satisfies only a relation without a version. */
export function isSatisfiedBy({ operator, version: bound }: Relation, version: string | undefined): boolean {
  if (operator === undefined || bound === undefined) return true;
  if (version === undefined) return false;
  const order = compareVersions(version, bound);
  // The obsolete `<` and `>` mean `<=` and `>=`.
  if (order === 0) return operator !== "<<" && operator !== ">>";
  return operator.startsWith(order < 0 ? "<" : ">");
}

export function describeRelation({ name, operator, version }: Relation): string {
  return operator ? `${name} (${operator} ${version})` : name;
}

function parseRelation(text: string): Relation | undefined {
  const [, name, qualifier, operator, version] = RELATION.exec(text.trim().replace(/\s+/g, " ")) ?? [];
  if (name === undefined) return undefined;
  const architecture = qualifier === "any" || qualifier === "native" ? undefined : qualifier;
  return { name: name.toLowerCase(), architecture, isAny: qualifier === "any", operator, version };
}
