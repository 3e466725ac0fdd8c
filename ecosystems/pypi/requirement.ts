// One requirement (PEP 508).
import { isProjectName, normalizeName } from "./file-name.ts";
import { type Marker, parseMarker } from "./marker.ts";
import { type Clause, formatSpecifier, parseSpecifier } from "./specifier.ts";

export interface Requirement {
  /** Normalised, as the extras are. */
  name: string;
  extras: string[];
  specifier: Clause[];
  /** In place of a specifier: a wheel, a source archive, or `git+https://…`. */
  url?: string;
  marker?: Marker;
  markerText?: string;
}

const MAX_LENGTH = 64 * 1024;

/** Undefined if the text is not a valid requirement. */
export function parseRequirement(text: string): Requirement | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const [head = "", name = "", listed = ""] = /^\s*([\w.-]+)\s*(?:\[([^\]]*)\]\s*)?/.exec(text) ?? [];
  const extras = listed.split(",").flatMap((extra) => extra.trim() || []);
  if (![name, ...extras].every(isProjectName)) return undefined;
  const rest = text.slice(head.length);
  const isDirect = rest.startsWith("@");
  // A URL may contain a semicolon, so after a URL the marker's semicolon must be next to a space.
  const end = rest.search(isDirect ? /\s;|;\s/ : /;/);
  const versionPart = (end === -1 ? rest : rest.slice(0, end)).trim();
  const markerText = end === -1 ? undefined : rest.slice(rest.indexOf(";", end) + 1).trim();
  const marker = markerText === undefined ? undefined : parseMarker(markerText);
  const url = isDirect ? versionPart.slice(1).trim() : undefined;
  const specifier = isDirect ? [] : parseSpecifier(versionPart.replace(/^\((.*)\)$/s, "$1"));
  if (!specifier || url === "" || (markerText !== undefined && !marker)) return undefined;
  return { name: normalizeName(name), extras: extras.map(normalizeName), specifier, url, marker, markerText };
}

/** Skips invalid requirements. */
export function parseRequirements(texts: readonly string[]): Requirement[] {
  return texts.flatMap((text) => parseRequirement(text) ?? []);
}

/** Its name with the extras, and all that follows them. */
export function formatRequirementParts({
  name,
  extras,
  specifier,
  url,
  markerText,
}: Requirement): [name: string, rest: string] {
  const versionPart = url ? `@ ${url}` : formatSpecifier(specifier);
  return [
    extras.length > 0 ? `${name}[${extras}]` : name,
    (markerText ? `${versionPart} ; ${markerText}` : versionPart).trim(),
  ];
}

export function formatRequirement(requirement: Requirement): string {
  return formatRequirementParts(requirement).join(requirement.url ? " " : "");
}
