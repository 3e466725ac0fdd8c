// The shape of the tables that define the language. The reference in docs/reference/ is generated from them.

export interface Row {
  name: string;
  aliases: string[];
  /** One line of Markdown. */
  summary: string;
}

export function byName<T extends Row>(groups: Record<string, T[]>): ReadonlyMap<string, T> {
  const rows = Object.values(groups).flat();
  return new Map(rows.flatMap((row) => [row.name, ...row.aliases].map((name) => [name, row])));
}
