import * as registry from "./registry.ts";
import type { Ecosystem } from "./shared/ecosystem.ts";
import type { Resolver } from "./shared/resolver.ts";

/** Sorted by id. */
export const ECOSYSTEMS: readonly Ecosystem[] = Object.values<Ecosystem>(registry).sort((a, b) =>
  a.id < b.id ? -1 : 1,
);

export const PACKAGE_KINDS: readonly string[] = ECOSYSTEMS.map(({ id }) => id);

const resolvers = new Map<Ecosystem, Promise<Resolver>>();

export function findEcosystem(kind: unknown): Ecosystem | undefined {
  return ECOSYSTEMS.find(({ id }) => id === kind);
}

/** For a kind that has been checked already. */
export function ecosystemOf(kind: string): Ecosystem {
  const ecosystem = findEcosystem(kind);
  if (!ecosystem) throw new Error(`no ecosystem has the id ${kind}`);
  return ecosystem;
}

/** Remembered, since even a repeated `import()` goes through the module loader. */
export function loadResolver(ecosystem: Ecosystem): Promise<Resolver> {
  const resolver = resolvers.get(ecosystem) ?? ecosystem.resolver();
  resolvers.set(ecosystem, resolver);
  return resolver;
}
