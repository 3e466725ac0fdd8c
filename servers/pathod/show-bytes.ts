import { printable } from "../../core/printable.ts";

/**
 * Escapes everything except printable ASCII, with the spec language's escapes. The input has one character for each
 * byte.
 */
export function showBytes(latin1: string): string {
  const escaped = latin1.replaceAll("\\", "\\\\").replaceAll("\r", "\\r").replaceAll("\n", "\\n");
  return printable(escaped).replace(/[\xa0-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
}
