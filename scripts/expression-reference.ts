import { ATOM_GROUPS } from "../archive/expression/atoms.ts";
import { OPERATION_GROUPS } from "../archive/expression/operations.ts";
import type { Atom, Operation } from "../archive/expression/rows.ts";

const MARK = "<!-- `npm run docs` writes all that follows, from the tables in archive/expression/. -->";

/** The page with everything after its mark written anew. */
export function withExpressionReference(page: string): string {
  const [introduction] = page.split(MARK);
  const sections = [
    "## Atoms",
    ...tables("Atom", ATOM_GROUPS),
    "## Functions",
    ...tables("Function", OPERATION_GROUPS),
  ];
  return `${introduction}${[MARK, ...sections].join("\n\n")}\n`;
}

function tables(heading: string, groups: Record<string, (Atom | Operation)[]>): string[] {
  return Object.entries(groups).map(([title, rows]) =>
    [`### ${title}`, "", `| ${heading} | Gives |`, "|---|---|", ...rows.map(line)].join("\n"),
  );
}

function line(row: Atom | Operation): string {
  const usage = [row.name, ...("parameters" in row ? row.parameters : [])].join(" ");
  const names = [usage, ...row.aliases].map((name) => `\`${name}\``).join(", ");
  return `| ${names} | ${row.summary.replaceAll("|", "\\|")} |`;
}
