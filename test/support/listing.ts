import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";

/** The relative paths of all that is below a folder but directories, sorted. No link is followed. */
export function filesBelow(dir: string): string[] {
  const namesOf = (name: string) =>
    lstatSync(join(dir, name)).isDirectory() ? filesBelow(join(dir, name)).map((path) => `${name}/${path}`) : name;
  return readdirSync(dir).flatMap(namesOf).sort();
}
