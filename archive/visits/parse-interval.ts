import { VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";
import { parseDate } from "../filter/parse-date.ts";

/** In milliseconds since 1970. `end` is exclusive. */
export interface Interval {
  start: number;
  middle: number;
  end: number;
}

const CALENDAR =
  /^(\d{4})(?:-?(\d\d)(?:-?(\d\d)(?:[ T_]?(\d\d)(?::?(\d\d)(?::?(\d\d)(?:\.(\d+))?)?)?)?)?)?(?: ?(Z|[+-]\d\d:?\d\d))?$/;
const EPOCH = /^@-?\d+(?:\.(\d+))?$/;

/**
 * The interval that a date covers: `2024` is that year, and `2024-12-31 12` that hour. Without `zone`, it is local
 * time.
 */
export function parseInterval(text: string, zone: "Z" | "" = ""): Interval {
  const ends = endsOf(text.trim(), zone);
  if (ends) return { start: ends[0], middle: (ends[0] + ends[1]) / 2, end: ends[1] };
  throw new VaultError("usage", `"${printable(text)}" is not a date`, {
    hint: 'Write "2025-01-31 18:30:00" or 20250131183000, or any shorter start of those such as 2025-01.',
  });
}

function endsOf(text: string, defaultZone: string): [number, number] | undefined {
  const epoch = EPOCH.exec(text);
  if (epoch) return [parseDate(text), parseDate(text) + lastDigit(epoch[1])];
  const match = CALENDAR.exec(text);
  if (!match) return undefined;
  const [, year, month = "01", day = "01", hour = "00", minute = "00", second = "00", fraction, zone] = match;
  const clock = `${year}-${month}-${day}T${hour}:${minute}:${second}.${fraction ?? 0}`;
  const at = (time: string): number => parseDate(time + (zone ?? defaultZone));
  try {
    const start = at(clock);
    const given = match.slice(1, 7).filter(Boolean).length;
    if (given > 3) return [start, start + lastDigit(fraction) * 60 ** (6 - given)];
    // Years, months and days differ in length.
    const next = new Date(`${clock}Z`);
    const step = (field: number): number => Number(given === field);
    next.setUTCFullYear(next.getUTCFullYear() + step(1), next.getUTCMonth() + step(2), next.getUTCDate() + step(3));
    return [start, next.getUTCFullYear() > 9999 ? next.getTime() : at(next.toISOString().slice(0, -1))];
  } catch (error) {
    if (error instanceof VaultError) return undefined;
    throw error;
  }
}

/** The unit of the last digit of a number of seconds, in milliseconds. */
function lastDigit(fraction = ""): number {
  return 1000 / 10 ** fraction.length;
}
