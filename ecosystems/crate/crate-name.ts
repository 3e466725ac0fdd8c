// A spec's name includes its features, so that a miss log keeps them: `serde[default,derive]`, `serde[]`, or `serde[*]`
// for all.

export const ALL_FEATURES = "*";

/** The rule of crates.io. It also makes a name safe in a URL. */
export function isCrateName(name: string): boolean {
  return /^\w[\w-]{0,63}$/.test(name);
}

export function withFeatures(name: string, features: Iterable<string>): string {
  return `${name}[${[...new Set(features)].sort().join(",")}]`;
}

/** `features` is absent for a name without brackets. Undefined if the name is not valid. */
export function splitFeatures(text: string): { name: string; features?: string[] } | undefined {
  const [, name = "", list] = /^([^[]*)(?:\[([^[\]]*)\])?$/.exec(text) ?? [];
  if (!isCrateName(name)) return undefined;
  return { name, features: list?.split(/[\s,]+/).filter(Boolean) };
}
