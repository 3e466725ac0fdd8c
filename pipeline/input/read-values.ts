// Reads the values that a schema cannot check fully. Each reader reports an invalid value and skips it.
import { statSync } from "node:fs";
import { explain } from "../../core/error.ts";
import { type HostPattern, parseHostPattern } from "../../core/hosts.ts";
import { type DataPath, listOf } from "../../core/schema-errors.ts";
import { parseDuration, parseSize } from "../../core/units.ts";
import { readCertificates } from "../../net/trust.ts";
import { expandPath } from "./expand-variables.ts";
import { type InputLocation, show } from "./problems.ts";

export type OneOrMany = string | string[] | null | undefined;

/** Node's timers fire at once past 2^31 ms. */
const MAX_TIMER_MS = 24 * 86_400_000;
// What git-check-ref-format(1) forbids. Git would refuse the whole fetch for one such pattern.
const BAD_REF = /[\p{Cc} ~^:?[\\]|\.\.|@\{|\/\/|\/\.|\.lock(\/|$)|[/.]$/u;

export function readDuration(
  key: string,
  text: string,
  location: InputLocation,
  allow: { zero?: true; any?: true } = {},
): number {
  const milliseconds = parseDuration(text);
  if (milliseconds === undefined) {
    location.error([key], `${key} must be a duration with a unit (s, m, h or d), such as 30s, not ${show(text)}`);
  } else if (milliseconds === 0 && !allow.zero) location.error([key], `${key} must be more than zero`);
  else if (milliseconds > MAX_TIMER_MS && !allow.any) location.error([key], `${key} must be at most 24d`);
  return milliseconds ?? 0;
}

/** Undefined for `none`. */
export function readSize(key: string, value: string | number, location: InputLocation): number | undefined {
  if (/^none$/i.test(String(value))) return undefined;
  const message = `${key} must be a size, such as 500MiB or 2GB, not ${show(value)}`;
  return parseSize(String(value)) ?? location.error([key], message);
}

/** Bytes a second. The `/s` may be left out. */
export function readRate(key: string, value: string | number, location: InputLocation): number | undefined {
  if (/^none$/i.test(String(value))) return undefined;
  const message = `${key} must be a rate, such as 500B/s or 10KiB/s, not ${show(value)}`;
  return parseSize(String(value).replace(/\/s$/, "")) ?? location.error([key], message);
}

export function readHosts(key: string, value: OneOrMany, location: InputLocation): HostPattern[] {
  return readEach(key, value, (text, path) => {
    const forms = "example.org, example.org:8443 or *.example.org";
    return parseHostPattern(text) ?? location.error(path, `${key} takes hosts such as ${forms}, not ${show(text)}`);
  });
}

export function readRefPatterns(value: OneOrMany, location: InputLocation): string[] {
  return readEach("exclude_refs", value, (text, path) => {
    if (!BAD_REF.test(text) && text.indexOf("*") === text.lastIndexOf("*")) return text;
    return location.error(
      path,
      `${show(text)} is not a valid git ref pattern. Write a ref with at most one *, such as refs/pull/*.`,
    );
  });
}

export function readCaFile(text: string, location: InputLocation): string | undefined {
  const file = expandPath(text, location, ["ca_file"]);
  if (file === undefined) return undefined;
  try {
    if (!statSync(file).isFile()) return location.error(["ca_file"], `${file} is not a regular file. Check the path.`);
    readCertificates(file);
    return file;
  } catch (error) {
    return location.error(["ca_file"], explain(error));
  }
}

/** Reads a key that takes one value or a list of them. */
export function readEach<Item>(
  key: string,
  value: OneOrMany,
  read: (text: string, path: DataPath) => Item | undefined,
): Item[] {
  return listOf(value).flatMap((text, index) => read(text, [key, index]) ?? []);
}
