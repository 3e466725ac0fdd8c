/** What a `data:` URL holds. */
export interface DataContent {
  /** As a `Content-Type` header would give it. */
  type: string;
  body: Buffer | string;
}

/** Gives safe content, the same object if it is safe already, or undefined if none of it may stay. */
export type ScrubContent = (content: DataContent, depth: number) => DataContent | undefined;

/** Each level is decoded and encoded again, so depth multiplies the work. Real pages reach two: an icon in a sheet. */
export const MAX_DATA_DEPTH = 4;

/**
 * A `data:` URL with its content scrubbed, or undefined if it must be made void. `depth` is the number of such URLs
 * around this one; `scrubContent` gets the number for those inside.
 */
export function scrubDataUrl(url: URL, depth: number, scrubContent: ScrubContent): string | undefined {
  const content = depth < MAX_DATA_DEPTH ? readDataUrl(url) : undefined;
  const safe = content && scrubContent(content, depth + 1);
  if (!safe) return undefined;
  if (safe === content) return url.href;
  const type = safe.type.replace(/[^\w/+.;=-]/g, "");
  return `data:${type};base64,${Buffer.from(safe.body).toString("base64")}${url.hash}`;
}

/** As the Fetch Standard reads it (section 6). Undefined where a browser would fail. */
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
