import { extname } from "node:path/posix";

/** The extensions that make a browser interpret a file, each with the scrubbed types that are safe under it. */
const ACTIVE_EXTENSIONS: { extensions: RegExp; types?: RegExp; suffix?: string }[] = [
  { extensions: /^\.(?:s?html?|ehtml)$/i, types: /^text\/html$/, suffix: ".htm" },
  { extensions: /^\.css$/i, types: /^text\/css$/, suffix: ".css" },
  { extensions: /^\.svg$/i, types: /^image\/svg\+xml$/, suffix: ".svg" },
  { extensions: /^\.(?:xht(?:ml?)?|xml|xslt?|xbl|xul|xsd|rdf|rss|atom|mml)$/i, types: /[/+]xml$/, suffix: ".xml" },
  // Container formats, which scrub does not look into.
  { extensions: /^\.(?:svgz|mht(?:ml)?|eml|hta)$/i },
];

/**
 * The suffix to add to a file name so that a browser reads the file only as the type that it was scrubbed as. On disk
 * the extension decides the type, and markup that is safe as HTML may be unsafe as XML.
 */
export function inertSuffix(path: string, scrubbedType = ""): string {
  const [type = ""] = scrubbedType.split(";");
  const reading = ACTIVE_EXTENSIONS.find(({ extensions }) => extensions.test(extname(path)));
  if (!reading || reading.types?.test(type)) return "";
  return ACTIVE_EXTENSIONS.find(({ types }) => types?.test(type))?.suffix ?? ".txt";
}
