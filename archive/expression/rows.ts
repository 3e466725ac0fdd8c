// The shape of the tables that define the language. The reference in docs/reference/ is generated from them.
import type { Scope } from "./scope.ts";
import type { Value } from "./value.ts";

interface Row {
  name: string;
  aliases: string[];
  /** One line of Markdown. */
  summary: string;
}

export interface Atom extends Row {
  /** Undefined stands for None. */
  read(scope: Scope): Value | undefined;
}

export type Step = (value: Value, scope: Scope) => Value;

export interface Operation extends Row {
  /** Those in brackets may be left out. */
  parameters: string[];
  /** Runs once for an expression. It throws a `ValueFault` or a `VaultError` for an argument that will never do. */
  compile(...words: string[]): Step;
}

/** `names` is the name, then any aliases. */
export function atom(names: string, summary: string, read: Atom["read"]): Atom {
  const [name = "", ...aliases] = names.split(" ");
  return { name, aliases, summary, read };
}

/** `usage` is the name, then its parameters. */
export function operation(
  usage: string,
  summary: string,
  compile: Operation["compile"],
  aliases: string[] = [],
): Operation {
  const [name = "", ...parameters] = usage.split(" ");
  return { name, aliases, parameters, summary, compile };
}

export function byName<T extends Row>(groups: Record<string, T[]>): ReadonlyMap<string, T> {
  const rows = Object.values(groups).flat();
  return new Map(rows.flatMap((row) => [row.name, ...row.aliases].map((name) => [name, row])));
}
