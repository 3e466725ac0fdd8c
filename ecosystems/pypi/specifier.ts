// Version specifiers (PEP 440). The library parses and orders versions, but its matching differs from pip's: it treats
// 1.0 as no higher than 1.0rc1, treats all local versions as equal, and does not match 1 with 1.0.*.
import pep440 from "@renovatebot/pep440";

export interface Clause {
  operator: string;
  /** It may end in `.*`. */
  version: string;
}

export type Version = NonNullable<ReturnType<typeof pep440.explain>>;

const CLAUSE = /^(===|~=|==|!=|<=|>=|<|>)\s*([\w.!+*-]{1,128})$/;

export function parseVersion(text: string): Version | undefined {
  return (text.length <= 128 && pep440.explain(text)) || undefined;
}

export function compareVersions(a: string, b: string): number {
  return pep440.compare(a, b);
}

/** Undefined if invalid. Forms such as `>=3.6.*` are accepted, since they are common in old metadata. */
export function parseSpecifier(text: string): Clause[] | undefined {
  const clauses: Clause[] = [];
  for (const part of text.split(",")) {
    if (part.trim() === "") continue;
    const [, operator, given] = CLAUSE.exec(part.trim()) ?? [];
    if (!operator || !given) return undefined;
    const bare = given.replace(/\.\*$/, "");
    const parsed = parseVersion(bare);
    if (operator !== "===" && (!parsed || (operator === "~=" && parsed.release.length < 2))) return undefined;
    clauses.push({ operator, version: /^[=!]=/.test(operator) ? given : bare });
  }
  return clauses;
}

export function formatSpecifier(clauses: readonly Clause[]): string {
  return clauses.map(({ operator, version }) => operator + version).join(",");
}

/** Prereleases match like any other version. The caller decides whether to allow them. */
export function satisfies(version: string, clauses: readonly Clause[]): boolean {
  if (clauses.length === 0) return true;
  const parsed = parseVersion(version);
  return parsed !== undefined && clauses.every((clause) => matches(version, parsed, clause));
}

/** Whether it names one version, which is then taken even if it is yanked (PEP 592). */
export function isPinned(clauses: readonly Clause[]): boolean {
  return clauses.some(({ operator, version }) => operator.startsWith("==") && !version.endsWith("*"));
}

export function namesPrerelease(clauses: readonly Clause[]): boolean {
  return clauses.some(({ operator, version }) => operator !== "!=" && parseVersion(version)?.is_prerelease);
}

function matches(text: string, candidate: Version, { operator, version }: Clause): boolean {
  if (operator === "===") return text.toLowerCase() === version.toLowerCase();
  const bound = parseVersion(version.replace(/\.\*$/, "")) as Version;
  if (version.endsWith("*")) return startsWith(candidate, bound.epoch, bound.release) === (operator === "==");
  const order = compareVersions(bound.local ? text : candidate.public, version);
  const hasSameBase = (): boolean => compareVersions(candidate.base_version, bound.base_version) === 0;
  switch (operator) {
    case "==":
      return order === 0;
    case "!=":
      return order !== 0;
    case "<=":
      return order <= 0;
    case ">=":
      return order >= 0;
    case "<":
      return order < 0 && !(candidate.is_prerelease && !bound.is_prerelease && hasSameBase());
    case ">":
      return order > 0 && !(candidate.is_postrelease && !bound.is_postrelease && hasSameBase());
    default:
      return order >= 0 && startsWith(candidate, bound.epoch, bound.release.slice(0, -1));
  }
}

function startsWith(version: Version, epoch: number, prefix: number[]): boolean {
  return version.epoch === epoch && prefix.every((part, at) => (version.release[at] ?? 0) === part);
}
