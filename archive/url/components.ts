// Converts paths and queries between their written form and lists of decoded parts.
import { lightQuoter, quote, quotePlus, unquote, unquotePlus } from "./percent.ts";

/** The value is null where there is no `=`. */
export type Parameter = [name: string, value: string | null];

const lightSegment = lightQuoter("/?");
const lightName = lightQuoter("/&=");
const lightValue = lightQuoter("/&");

export function splitPath(path: string): string[] {
  return path.split("/").map(unquote);
}

export function joinPath(segments: string[]): string {
  return segments.map((segment) => quote(segment, ":")).join("/");
}

export function readablePath(segments: string[]): string {
  return segments.map(lightSegment).join("/");
}

/** Leaves no empty segment, `.` or `..`, so that the result cannot lead out of a folder. */
export function resolveSegments(segments: string[]): string[] {
  const kept: string[] = [];
  for (const segment of segments) {
    if (segment === "..") kept.pop();
    else if (segment !== "" && segment !== ".") kept.push(segment);
  }
  return kept;
}

export function splitQuery(query: string): Parameter[] {
  return query.split(/[&;]/).map((field) => {
    const [name, value] = splitOnce(field, "=");
    return [unquotePlus(name), value === undefined ? null : unquotePlus(value)];
  });
}

export function joinQuery(parameters: Parameter[]): string {
  return writeQuery(parameters, quotePlus, quotePlus);
}

export function readableQuery(parameters: Parameter[]): string {
  return writeQuery(parameters, lightName, lightValue);
}

export function splitOnce(text: string, mark: string): [before: string, after?: string] {
  const at = text.indexOf(mark);
  return at === -1 ? [text] : [text.slice(0, at), text.slice(at + mark.length)];
}

type Encode = (text: string) => string;

function writeQuery(parameters: Parameter[], encodeName: Encode, encodeValue: Encode): string {
  return parameters
    .map(([name, value]) => encodeName(name) + (value === null ? "" : `=${encodeValue(value)}`))
    .join("&");
}
