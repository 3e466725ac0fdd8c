import type { Row } from "./rows.ts";
import type { Scope } from "./scope.ts";
import type { Value } from "./value.ts";

export type Step = (value: Value, scope: Scope) => Value;

export interface Operation extends Row {
  /** Parameters in brackets are optional. */
  parameters: string[];
  /** Runs once for each expression. Throws a `ValueError` or a `VaultError` for an argument that is never valid. */
  compile(...words: string[]): Step;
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
