import semver, { type Range } from "semver";

const MAX_LENGTH = 256;
const COMPARATOR = /^(\^|~|=|[<>]=?)? *((?:\d+|[*xX])(?:\.(?:\d+|[*xX])){0,2})(-[\dA-Za-z.-]+)?(?:\+[\dA-Za-z.-]+)?$/;

/** cargo's ranges are like npm's, but commas join them and a bare version implies a caret. Undefined if invalid. */
export function parseRequirement(text: string): Range | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const comparators: string[] = [];
  for (const part of text.split(",")) {
    const [, operator, numbers, prerelease = ""] = COMPARATOR.exec(part.trim()) ?? [];
    if (numbers === undefined) return undefined;
    comparators.push(`${operator ?? (/[*xX]/.test(numbers) ? "" : "^")}${numbers}${prerelease}`);
  }
  const range = semver.validRange(comparators.join(" "));
  return range === null ? undefined : new semver.Range(range);
}

/** Whether it names one version, as `=1.2.3` does. */
export function isExact(text: string): boolean {
  return text.startsWith("=") && semver.valid(text.slice(1).trim()) !== null;
}
