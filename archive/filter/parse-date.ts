import { VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";

const EPOCH = /^@(-?)(\d+)(?:\.(\d*))?$/;
const CALENDAR =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[ T_](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)?)?)?(?: ?(Z|[+-](?:[01]\d|2[0-3]):?[0-5]\d))?$/;

/** Parses a date of `--before` or `--after` into milliseconds since 1970. A date without an offset is local time. */
export function parseDate(text: string): number {
  const epoch = EPOCH.exec(text.trim());
  if (epoch) return (epoch[1] ? -1 : 1) * (Number(epoch[2]) * 1000 + millisecondsOf(epoch[3]));
  const [, year, month = "01", day = "01", hour = "00", minute = "00", second = "00", fraction, zone = ""] =
    CALENDAR.exec(text.trim()) ?? [];
  const clock = `${year}-${month}-${day}T${hour}:${minute}:${second}`;
  // `Date` accepts 30 February and turns it into a day in March, so check that the date did not change.
  if (new Date(`${clock}Z`).toJSON()?.startsWith(clock)) {
    return Date.parse(clock + zone.replace(/(\d\d)(\d\d)/, "$1:$2")) + millisecondsOf(fraction);
  }
  throw new VaultError("usage", `"${printable(text)}" is not a date`, {
    hint: 'Write "2025-01-31 18:30:00.5 +0100", or any shorter start of that such as 2025-01, or @ and seconds since 1970.',
  });
}

/** Moves the decimal point in the text. Multiplying would turn 1.001 s into slightly less than 1001 ms. */
function millisecondsOf(fraction = ""): number {
  return Number(`0.${fraction}0e3`);
}
