// Percent-encoding that gives the same results as Python's urllib.parse. File names and URL hashes depend on that.

const ESCAPES = /(?:%[0-9a-f]{2})+/gi;

/** The control characters of RFC 3454, tables C.2.1 and C.2.2. */
const CONTROLS = String.raw`\p{Cc}\u06dd\u070f\u180e\u200c\u200d\u2028\u2029\u2060-\u2063\u206a-\u206f\ufeff\ufff9-\ufffc\u{1d173}-\u{1d17a}`;

/** Escapes every byte except ASCII letters, digits, `_.-~` and the ASCII characters of `safe`. */
export function quote(value: string | Buffer, safe = ""): string {
  const bytes = Buffer.from(value).toString("latin1");
  return bytes.replace(/[^\w.~-]/g, (byte) =>
    byte < "\x80" && safe.includes(byte) ? byte : escapeByte(byte.charCodeAt(0)),
  );
}

export function quotePlus(value: string | Buffer, safe = ""): string {
  return quote(value, `${safe} `).replaceAll(" ", "+");
}

/** A `%` that starts no escape stays, and bytes that are not UTF-8 become U+FFFD. */
export function unquote(text: string): string {
  return text.replace(ESCAPES, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

export function unquotePlus(text: string): string {
  return unquote(text.replaceAll("+", " "));
}

/** Makes a function that escapes only `%`, control characters and `delimiters`. */
export function lightQuoter(delimiters: string): (text: string) => string {
  const unsafe = new RegExp(`[%${delimiters}${CONTROLS}]`, "gu");
  return (text) => text.replace(unsafe, (character) => quote(character));
}

function escapeByte(byte: number): string {
  return `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
}
