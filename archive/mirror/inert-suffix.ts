import { extname } from "node:path/posix";

/** The extensions that make a browser act on a file, each with the types that it may then have been scrubbed as. */
const READINGS: { extensions: RegExp; types?: RegExp; suffix?: string }[] = [
  { extensions: /^\.(?:s?html?|ehtml)$/i, types: /^text\/html$/, suffix: ".htm" },
  { extensions: /^\.css$/i, types: /^text\/css$/, suffix: ".css" },
  { extensions: /^\.svg$/i, types: /^image\/svg\+xml$/, suffix: ".svg" },
  { extensions: /^\.(?:xht(?:ml?)?|xml|xslt?|xbl|xul|xsd|rdf|rss|atom|mml)$/i, types: /[/+]xml$/, suffix: ".xml" },
  // Wrappers, which scrub does not look into.
  { extensions: /^\.(?:svgz|mht(?:ml)?|eml|hta)$/i },
];

/**
 * What to add to a file's name so that a browser reads it only as what it was scrubbed as. On disk the extension is
 * all that is left of the type, and markup that is safe as HTML need not be safe as XML.
 */
export function inertSuffix(path: string, scrubbedType = ""): string {
  const [type = ""] = scrubbedType.split(";");
  const reading = READINGS.find(({ extensions }) => extensions.test(extname(path)));
  if (!reading || reading.types?.test(type)) return "";
  return READINGS.find(({ types }) => types?.test(type))?.suffix ?? ".txt";
}
