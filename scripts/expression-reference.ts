import type { Atom } from "../archive/expression/atoms.ts";
import { ATOM_GROUPS } from "../archive/expression/atoms.ts";
import type { Operation } from "../archive/expression/operation.ts";
import { OPERATION_GROUPS } from "../archive/expression/operations.ts";

/** Every atom and function of the expression language, from the tables that define them. */
export function expressionReference(): string {
  return [
    "# Expression atoms and functions",
    "[Expressions](../archives/expressions.md) explains how to combine these.",
    "## Atoms",
    ...tables("Atom", ATOM_GROUPS),
    "## Functions",
    ...tables("Function", OPERATION_GROUPS),
  ].join("\n\n");
}

function tables(heading: string, groups: Record<string, (Atom | Operation)[]>): string[] {
  return Object.entries(groups).map(([title, rows]) =>
    [`### ${title}`, "", `| ${heading} | Result |`, "|---|---|", ...rows.map(line)].join("\n"),
  );
}

function line(row: Atom | Operation): string {
  const usage = [row.name, ...("parameters" in row ? row.parameters : [])].join(" ");
  const names = [usage, ...row.aliases].map((name) => `\`${name}\``).join(", ");
  return `| ${names} | ${row.summary.replaceAll("|", "\\|")} |`;
}
