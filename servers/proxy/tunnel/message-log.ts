import { showBytes } from "../../pathod/show-bytes.ts";
import { CREDENTIAL_HEADER } from "../online/request-kinds.ts";

const MAX_SHOWN_BYTES = 1024;
const MAX_MESSAGES = 1000;
/** How far into a line the start of a secret is looked for. */
const MAX_LINE_BYTES = 2 * MAX_SHOWN_BYTES;
/**
 * Text that comes just before a secret: a query's first name, the `//` before a URL's user, or an FTP, mail or Redis
 * login command.
 */
const BEFORE_SECRET = /\?[\w.%-]{1,64}=|:\/\/(?=[^\s/@]{1,512}@)|^(?:PASS|AUTH|\w{1,16} LOGIN) /i;

/** Logs the data in one direction of a tunnel, one line for each chunk. */
export function messageLog(label: string, log: (line: string) => void): (message: Buffer) => void {
  let count = 0;
  /** The unfinished last line of the previous message. A header may be split between messages at any point. */
  let lineStart = "";
  return (message) => {
    if (++count === MAX_MESSAGES + 1) log(`${label} further messages are not logged`);
    if (count > MAX_MESSAGES) return;
    const lines = message.toString("latin1", 0, MAX_SHOWN_BYTES).split("\n");
    const shown = lines.map((line, index) => masked(index === 0 ? lineStart : "", line)).join("\n");
    const lastLine = message.lastIndexOf("\n") + 1;
    const rest = message.toString("latin1", lastLine, lastLine + MAX_LINE_BYTES);
    lineStart = ((lastLine === 0 ? lineStart : "") + rest).slice(0, MAX_LINE_BYTES);
    const more = message.length > MAX_SHOWN_BYTES ? ` ... (${message.length} bytes)` : "";
    log(`${label} ${showBytes(shown)}${more}`);
  };
}

/** `piece` continues `lineStart`. A secret is masked up to the end of its line. */
function masked(lineStart: string, piece: string): string {
  const start = secretStart(lineStart + piece);
  if (start === undefined) return piece;
  const kept = Math.max(0, start - lineStart.length);
  return piece.slice(0, kept) + piece.slice(kept).replace(/^.*[^\r]/s, "***");
}

function secretStart(line: string): number | undefined {
  const [header, name] = /^(?:proxy-)?([\w-]+): ?/i.exec(line) ?? [];
  if (header && name && CREDENTIAL_HEADER.test(name.toLowerCase())) return header.length;
  const match = BEFORE_SECRET.exec(line);
  return match ? match.index + match[0].length : undefined;
}
