/** The content of a `data:` URL. */
export interface DataContent {
  /** In the form of a `Content-Type` header. */
  type: string;
  body: Buffer | string;
}

/** Returns safe content: the same object if it is already safe, or undefined if it must be removed. */
export type ScrubContent = (content: DataContent, depth: number) => DataContent | undefined;

/**
 * Each level is decoded and encoded again, so the work grows with the depth. Real pages reach 2: an icon in a style
 * sheet.
 */
export const MAX_DATA_DEPTH = 4;

/**
 * Scrubs the content of a `data:` URL. Returns undefined if the link must be disabled. `depth` is the number of `data:`
 * URLs around this one, and `scrubContent` gets `depth + 1`.
 */
export function scrubDataUrl(url: URL, depth: number, scrubContent: ScrubContent): string | undefined {
  const content = depth < MAX_DATA_DEPTH ? readDataUrl(url) : undefined;
  const safe = content && scrubContent(content, depth + 1);
  if (!safe) return undefined;
  if (safe === content) return url.href;
  const type = safe.type.replace(/[^\w/+.;=-]/g, "");
  return `data:${type};base64,${Buffer.from(safe.body).toString("base64")}${url.hash}`;
}

/** Parses a `data:` URL as in the Fetch Standard, section 6. Returns undefined if a browser would reject it. */
export function readDataUrl(url: URL): DataContent | undefined {
  const [, head, payload = ""] = /^data:([^,#]*),([^#]*)/.exec(url.href) ?? [];
  if (head === undefined) return undefined;
  const text = payload.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  const declared = head.trim().replace(/; *base64$/i, "");
  const type = declared === "" || declared.startsWith(";") ? `text/plain${declared}` : declared;
  if (declared === head.trim()) return { type, body: Buffer.from(text, "latin1") };
  const digits = text.replace(/[ \t\r\n\f]/g, "").replace(/={1,2}$/, "");
  const isBase64 = digits.length % 4 !== 1 && !/[^A-Za-z\d+/]/.test(digits);
  return isBase64 ? { type, body: Buffer.from(digits, "base64") } : undefined;
}
