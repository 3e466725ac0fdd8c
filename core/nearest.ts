import { closest, distance } from "fastest-levenshtein";

/** The known word that `given` is most like, if it is no more than `maxEdits` away. */
export function nearestWord(given: string, known: readonly string[], maxEdits = 2): string | undefined {
  const nearest = closest(given, known);
  return distance(given, nearest) <= maxEdits ? nearest : undefined;
}
