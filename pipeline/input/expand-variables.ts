import { homedir, userInfo } from "node:os";
import { dirname, resolve } from "node:path";
import type { DataPath } from "../../core/schema-errors.ts";
import type { Place } from "./problems.ts";

const VARIABLE = /\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\}|\{)/g;

/** Fills in `$VAR` and `${VAR}`; `$$` is a dollar sign. Undefined, with an error, if that fails. */
export function expandVariables(text: string, place: Pick<Place, "error">, path: DataPath): string | undefined {
  let complete = true;
  const expanded = text.replace(VARIABLE, (match, bare?: string, braced?: string) => {
    if (match === "$$") return "$";
    const name = bare ?? braced;
    const value = name
      ? readVariable(name, place, path)
      : place.error(path, "a dollar sign and braces take only a variable's name. Write $$ for a dollar sign.");
    complete &&= value !== undefined;
    return value ?? "";
  });
  return complete ? expanded : undefined;
}

/** For a value with a password, in which what looks like a variable's name may be a part of that password. */
export function expandSecret(text: string, place: Place, path: DataPath): string | undefined {
  const message = "a variable in this value is not set, or is empty. Set it, or write $$ for a dollar sign.";
  return expandVariables(text, { error: () => undefined }, path) ?? place.error(path, message);
}

/** An empty variable counts as unset: `$BASE/vault` must not become `/vault`. */
export function readVariable(name: string, place: Pick<Place, "error">, path: DataPath): string | undefined {
  const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
  if (value) return value;
  // A token that was pasted where its variable's name belongs.
  const looksSecret = name.length >= 20 && /[a-z]/.test(name) && /\d/.test(name);
  const subject = looksSecret ? "the environment variable named here" : `the environment variable ${name}`;
  return place.error(path, `${subject} is ${value === undefined ? "not set" : "empty"}. Set it, or change this line.`);
}

/** A path of the config as an absolute one. */
export function expandPath(text: string, place: Place, path: DataPath): string | undefined {
  const expanded = expandVariables(text.trim(), place, path);
  if (expanded === undefined) return undefined;
  if (expanded.includes("\0")) return place.error(path, "the path holds a zero byte. Remove it.");
  const [tilde, user] = /^~([^/\\]*)/.exec(expanded) ?? [];
  if (user && user !== userInfo().username) {
    return place.error(path, "~ stands only for your own home directory. Write the path in full.");
  }
  return resolve(dirname(place.file), tilde ? homedir() + expanded.slice(tilde.length) : expanded);
}
