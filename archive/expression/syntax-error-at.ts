import { VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";

/** A syntax error at an offset in an expression or a pattern. It is found before anything runs. */
export function syntaxErrorAt(what: string, text: string, offset: number, message: string, hint?: string): VaultError {
  const column = [...text.slice(0, offset)].length + 1;
  return new VaultError("usage", printable(`${what} \`${text}\`, column ${column}: ${message}`), { hint });
}
