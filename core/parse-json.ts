import { parseJsonWithLimits } from "./json-limits.ts";
import { positionAt, START, TextError } from "./text.ts";

/**
 * Throws a `TextError` with the error's position, if known. V8's own message is not shown, because it may quote the
 * file.
 */
export function parseJson(text: string, subject: string, hint: string): unknown {
  try {
    return parseJsonWithLimits(text);
  } catch (error) {
    if (error instanceof TextError) throw error;
    const offset = /at position (\d+)/.exec(String(error))?.[1] ?? /^<{7}/m.exec(text)?.index;
    const position = offset === undefined ? START : positionAt(text, Number(offset));
    throw new TextError(position, `${subject} is ${text.trim() ? "not valid JSON" : "empty"}`, hint);
  }
}
