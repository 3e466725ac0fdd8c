// Environment markers (PEP 508).
import { normalizeName } from "./file-name.ts";
import { parseSpecifier, parseVersion, satisfies } from "./specifier.ts";
import type { Target } from "./target.ts";

type Operand = { variable: string } | { text: string };
type Comparison = { left: Operand; operator: string; right: Operand };
export type Marker = { any: Marker[] } | { all: Marker[] } | Comparison;

const TOKEN = /\s*("[^"]*"|'[^']*'|[=!<>~]=+|[<>()]|[\w.]+)/gy;
const OPERATOR = /^(?:===|[=!<>~]=|[<>]|in|not in)$/;
const MAX_DEPTH = 64;
const SYSTEMS = { linux: "Linux", darwin: "Darwin", win32: "Windows" };
const WINDOWS_MACHINES: Record<string, string> = { x64: "AMD64", arm64: "ARM64", ia32: "x86" };

/** The possible values of each variable. Undefined means any value. */
const VARIABLES = new Map<string, (target: Target) => string[] | undefined>([
  ["python_version", ({ major, minor }) => [`${major}.${minor}`]],
  ["python_full_version", ({ fullVersions }) => fullVersions],
  ["implementation_version", ({ fullVersions }) => fullVersions],
  ["implementation_name", () => ["cpython"]],
  ["platform_python_implementation", () => ["CPython"]],
  ["python_implementation", () => ["CPython"]],
  ["os_name", ({ platform }) => [platform.os === "win32" ? "nt" : "posix"]],
  ["sys_platform", ({ platform }) => [platform.os]],
  ["platform_system", ({ platform }) => [SYSTEMS[platform.os]]],
  [
    "platform_machine",
    ({ platform: { os, cpu }, machines }) => [(os === "win32" ? WINDOWS_MACHINES[cpu] : machines[0]) ?? ""],
  ],
  ...["platform_release", "platform_version", "extra", "extras", "dependency_groups"].map(
    (name) => [name, () => undefined] as const,
  ),
]);

/** Undefined if the text is not a valid marker. */
export function parseMarker(text: string): Marker | undefined {
  const found = [...text.matchAll(TOKEN)];
  if (found.reduce((sum, [token]) => sum + token.length, 0) !== text.trimEnd().length) return undefined;
  const tokens = found.map(([, token]) => token as string).reverse();
  const marker = readJoined(tokens, "or", 0);
  return tokens.length === 0 ? marker : undefined;
}

/** Whether it can be true on the target. Without `extras`, any extra may have been asked for. */
export function mayApply(marker: Marker | undefined, target: Target, extras?: readonly string[]): boolean {
  if (!marker) return true;
  return extras ? ["", ...extras].some((extra) => evaluate(marker, target, extra)) : evaluate(marker, target);
}

// Markers have no negation, so a comparison that may be true can be treated as true.
function evaluate(marker: Marker, target: Target, extra?: string): boolean {
  if ("any" in marker) return marker.any.some((part) => evaluate(part, target, extra));
  if ("all" in marker) return marker.all.every((part) => evaluate(part, target, extra));
  const operands = [marker.left, marker.right];
  const isExtra = operands.some((operand) => "variable" in operand && operand.variable === "extra");
  const [lefts, rights] = operands.map((operand) => {
    if ("text" in operand) return [isExtra ? normalizeName(operand.text) : operand.text];
    return operand.variable === "extra" && extra !== undefined ? [extra] : VARIABLES.get(operand.variable)?.(target);
  });
  return !lefts || !rights || lefts.some((left) => rights.some((right) => compare(left, marker.operator, right)));
}

function compare(left: string, operator: string, right: string): boolean {
  if (operator.endsWith("in")) return right.includes(left) === (operator === "in");
  const clauses = parseVersion(left) && parseSpecifier(operator + right);
  if (clauses) return satisfies(left, clauses);
  if (operator === "!=") return left !== right;
  return left === right ? operator.includes("=") : operator.startsWith(left < right ? "<" : ">");
}

/** `tokens` is in reverse order, and is consumed. */
function readJoined(tokens: string[], word: "or" | "and", depth: number): Marker | undefined {
  const parts: Marker[] = [];
  do {
    const part = word === "or" ? readJoined(tokens, "and", depth) : readAtom(tokens, depth);
    if (!part) return undefined;
    parts.push(part);
  } while (tokens.at(-1) === word && tokens.pop());
  return word === "or" ? { any: parts } : { all: parts };
}

function readAtom(tokens: string[], depth: number): Marker | undefined {
  if (tokens.at(-1) === "(") {
    tokens.pop();
    const inner = depth < MAX_DEPTH ? readJoined(tokens, "or", depth + 1) : undefined;
    return tokens.pop() === ")" ? inner : undefined;
  }
  const left = readOperand(tokens.pop());
  const word = tokens.pop() ?? "";
  const operator = word === "not" ? `not ${tokens.pop()}` : word;
  const right = readOperand(tokens.pop());
  return left && right && OPERATOR.test(operator) ? { left, operator, right } : undefined;
}

function readOperand(token = ""): Operand | undefined {
  if (/^["']/.test(token)) return { text: token.slice(1, -1) };
  // PEP 345 wrote `sys.platform`.
  const variable = token.replaceAll(".", "_");
  return VARIABLES.has(variable) ? { variable } : undefined;
}
