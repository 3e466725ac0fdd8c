// The mime-types package is not used here, because the order of extensions decides the file names in existing archives.

/** What a browser may treat content as. */
export type Kind =
  | "html"
  | "css"
  | "javascript"
  | "json"
  | "xml"
  | "text"
  | "image"
  | "audio"
  | "video"
  | "font"
  | "document"
  | "archive"
  | "unknown";

export interface MediaType {
  type: string;
  kinds: readonly Kind[];
  /** The preferred extension is first. */
  extensions: readonly string[];
}

export const BINARY: MediaType = {
  type: "application/octet-stream",
  kinds: ["unknown", "image", "audio", "video", "font", "document", "archive"],
  extensions: [],
};

// The JavaScript types of the MIME Sniffing Standard, section 4.6.
const SCRIPT_TYPES = [
  ...["application", "text"].flatMap((top) =>
    ["ecmascript", "javascript", "x-ecmascript", "x-javascript"].map((sub) => `${top}/${sub}`),
  ),
  ...[0, 1, 2, 3, 4, 5].map((minor) => `text/javascript1.${minor}`),
  "text/jscript",
  "text/livescript",
];
const OPENTYPE_TYPES = [
  "font/sfnt",
  ...["font-cff", "font-off", "font-sfnt", "vnd.ms-fontobject", "vnd.ms-opentype"].map((sub) => `application/${sub}`),
];

const ROWS: [type: string, kinds: Kind[], extensions: string, aliases?: string[]][] = [
  ["text/html", ["html", "text"], ".htm .html .xhtm .xhtml"],
  ["text/css", ["css", "text"], ".css .mcss"],
  ["text/javascript", ["javascript", "text"], ".js .mjs", SCRIPT_TYPES],
  ["text/json", ["json", "text"], ".json", ["application/json"]],
  ["text/xml", ["xml", "text"], ".xml", ["application/xml"]],
  ["text/plain", ["text"], ".txt"],
  ["text/vtt", ["text"], ".vtt"],
  ["image/svg+xml", ["image", "xml", "text"], ".svg"],
  ["image/png", ["image"], ".png"],
  ["image/jpeg", ["image"], ".jpg .jpeg", ["image/jpg"]],
  ["image/gif", ["image"], ".gif"],
  ["image/webp", ["image"], ".webp"],
  ["image/bmp", ["image"], ".bmp"],
  ["image/x-icon", ["image"], ".ico"],
  ["font/woff", ["font"], ".woff", ["application/font-woff"]],
  ["font/woff2", ["font"], ".woff2", ["application/font-woff2"]],
  ["font/ttf", ["font"], ".ttf .otf", ["application/font-ttf"]],
  ["font/otf", ["font"], ".otf .ttf", OPENTYPE_TYPES],
  ["font/collection", ["font"], ".ttc"],
  ["audio/mpeg", ["audio"], ".mp3"],
  ["audio/wave", ["audio"], ".wav .pcm"],
  ["audio/aiff", ["audio"], ".aif .aiff .aifc"],
  ["audio/midi", ["audio"], ".mid .midi"],
  ["application/ogg", ["audio", "video"], ".ogg"],
  ["video/mp4", ["video"], ".mp4"],
  ["video/webm", ["video"], ".webm"],
  ["video/avi", ["video"], ".avi"],
  ["application/pdf", ["document"], ".pdf"],
  ["application/postscript", ["document"], ".ps"],
  ["application/zip", ["archive", "document"], ".zip .epub .apk"],
  ["application/gzip", ["archive"], ".gz .gzip", ["application/x-gzip"]],
  [
    "application/rar",
    ["archive"],
    ".rar",
    ["application/x-rar", "application/x-rar-compressed", "application/rar-compressed"],
  ],
];

const KNOWN = new Map<string, MediaType>([[BINARY.type, BINARY]]);
for (const [type, kinds, extensions, aliases = []] of ROWS) {
  for (const name of [type, ...aliases]) KNOWN.set(name, { type, kinds, extensions: extensions.split(" ") });
}

const FAMILIES: [RegExp, Kind][] = [
  [/^image\//, "image"],
  [/^audio\//, "audio"],
  [/^video\//, "video"],
  [/^(font\/|application\/font-)/, "font"],
];

/** One name for a type and its aliases: `text/javascript` for `application/x-javascript`. */
export function canonicalMime(type: string): string {
  return KNOWN.get(type)?.type ?? type;
}

/** Looks up a lower-case type by its name, its family or its suffix. */
export function mediaType(type: string): MediaType | undefined {
  const known = KNOWN.get(type);
  if (known) return known;
  const family = FAMILIES.find(([pattern]) => pattern.test(type));
  if (family) return { type, kinds: [family[1]], extensions: [] };
  const syntax = KNOWN.get(`application/${/\+(json|xml|zip)$/.exec(type)?.[1]}`);
  return syntax && { ...syntax, type };
}
