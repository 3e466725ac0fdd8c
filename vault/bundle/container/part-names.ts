// FILE.001, FILE.002, …, with more digits for all parts once there are over 999, so that `cat FILE.*` is in order.
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isMissing } from "../../../core/error.ts";

export interface Part {
  file: string;
  /** The path without the number. */
  stem: string;
  number: number;
  digits: number;
}

export function partName(stem: string, number: number, digits: number): string {
  return `${stem}.${String(number).padStart(digits, "0")}`;
}

/**
 * Returns the files that are parts. A long suffix, such as a date, only counts as a part number if another file has a
 * zero-padded number of the same length.
 */
export function partsAmong(files: string[]): Part[] {
  const numbered = files.flatMap((file) => {
    const [, stem, number = ""] = /^(.+)\.(\d{3,})$/s.exec(file) ?? [];
    return stem && Number(number) > 0 ? [{ file, stem, number: Number(number), digits: number.length }] : [];
  });
  const padded = new Set(numbered.filter(({ number, digits }) => String(number).length < digits).map(seriesOf));
  return numbered.filter((part) => part.digits === 3 || padded.has(seriesOf(part))).sort((a, b) => a.number - b.number);
}

/** What the parts of one bundle have in common, whatever their folders. */
export function seriesOf({ stem, digits }: Part): string {
  return `${basename(stem)}/${digits}`;
}

/** The parts of this name in its folder, in order. */
export function partsOf(stem: string): Part[] {
  return partsAmong(filesStartingWith(`${stem}.`)).filter((part) => basename(part.stem) === basename(stem));
}

export function filesStartingWith(prefix: string): string[] {
  try {
    const names = readdirSync(dirname(prefix)).filter((name) => name.startsWith(basename(prefix)));
    return names.map((name) => join(dirname(prefix), name));
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}
