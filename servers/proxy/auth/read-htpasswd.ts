import { diagnosticOf, displayPath, readInputText, sentence } from "../../../core/input-file.ts";
import { formatCount } from "../../../core/units.ts";

export interface Htpasswd {
  /** Each user's hash. */
  users: Map<string, string>;
  /** Messages for the operator. They never quote the file, because an invalid line may contain a password. */
  errors: string[];
}

/** The formats that `htpasswd` writes with -B (at the bcrypt costs that it allows), -m and -s. */
const HASHES = [
  /^\$2[aby]\$(0[4-9]|1[0-7])\$[./A-Za-z0-9]{53}$/,
  /^\$apr1\$[./A-Za-z0-9]{1,8}\$[./A-Za-z0-9]{22}$/,
  /^\{SHA\}[+/A-Za-z0-9]{27}=$/,
];
const MAX_SHOWN = 10;

/** Follows Apache: `#` starts a comment line, a third field is ignored, and only a user's first line is used. */
export function readHtpasswd(file: string): Htpasswd {
  const users = new Map<string, string>();
  const syntaxErrorAt = (line: number, message: string): string => `${displayPath(file)}:${line}: ${sentence(message)}`;
  let text: string;
  try {
    text = readInputText(file);
  } catch (error) {
    const { line, message } = diagnosticOf(error);
    return { users, errors: [syntaxErrorAt(line, message)] };
  }
  const seen = new Set<string>();
  const wrong: number[] = [];
  for (const [index, line] of text.split("\n").entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const [user = "", hash = ""] = line.trim().split(":", 2);
    if (user === "" || !HASHES.some((form) => form.test(hash))) wrong.push(index + 1);
    else if (!seen.has(user)) users.set(user, hash);
    seen.add(user);
  }
  const message = "this is not a user with a bcrypt, MD5 or SHA-1 hash. Set the password again with htpasswd -B";
  const errors = wrong.slice(0, MAX_SHOWN).map((line) => syntaxErrorAt(line, message));
  if (wrong.length > MAX_SHOWN) errors.push(`and ${formatCount(wrong.length - MAX_SHOWN, "more line")}.`);
  return { users, errors };
}
