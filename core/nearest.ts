import { closest, distance } from "fastest-levenshtein";

/** The known word that is closest to `given`, if it is at most `maxEdits` edits away. */
export function nearestWord(given: string, known: readonly string[], maxEdits = 2): string | undefined {
  const nearest = closest(given, known);
  return distance(given, nearest) <= maxEdits ? nearest : undefined;
}
