import { homedir, userInfo } from "node:os";
import { dirname, resolve } from "node:path";
import type { DataPath } from "../../core/schema-errors.ts";
import type { InputLocation } from "./problems.ts";

const VARIABLE = /\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\}|\{)/g;

/** Expands `$VAR` and `${VAR}`. `$$` is a dollar sign. On failure, it reports an error and returns undefined. */
export function expandVariables(
  text: string,
  location: Pick<InputLocation, "error">,
  path: DataPath,
): string | undefined {
  let complete = true;
  const expanded = text.replace(VARIABLE, (match, bare?: string, braced?: string) => {
    if (match === "$$") return "$";
    const name = bare ?? braced;
    const value = name
      ? readVariable(name, location, path)
      : location.error(path, "the braces after $ must contain only a variable name. Write $$ for a dollar sign.");
    complete &&= value !== undefined;
    return value ?? "";
  });
  return complete ? expanded : undefined;
}

/** For a value with a password. The error does not name the variable, because that name may be part of the password. */
export function expandSecret(text: string, location: InputLocation, path: DataPath): string | undefined {
  const message = "a variable in this value is not set, or is empty. Set it, or write $$ for a dollar sign.";
  return expandVariables(text, { error: () => undefined }, path) ?? location.error(path, message);
}

/** An empty variable counts as unset: `$BASE/vault` must not become `/vault`. */
export function readVariable(name: string, location: Pick<InputLocation, "error">, path: DataPath): string | undefined {
  const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
  if (value) return value;
  // Do not print a token that was pasted in place of its variable's name.
  const looksSecret = name.length >= 20 && /[a-z]/.test(name) && /\d/.test(name);
  const subject = looksSecret ? "the environment variable named here" : `the environment variable ${name}`;
  return location.error(
    path,
    `${subject} is ${value === undefined ? "not set" : "empty"}. Set it, or change this line.`,
  );
}

/** Turns a path from the config into an absolute path. */
export function expandPath(text: string, location: InputLocation, path: DataPath): string | undefined {
  const expanded = expandVariables(text.trim(), location, path);
  if (expanded === undefined) return undefined;
  if (expanded.includes("\0")) return location.error(path, "the path contains a zero byte. Remove it.");
  const [tilde, user] = /^~([^/\\]*)/.exec(expanded) ?? [];
  if (user && user !== userInfo().username) {
    return location.error(path, "~ works only for your own home directory. Write the path in full.");
  }
  return resolve(dirname(location.file), tilde ? homedir() + expanded.slice(tilde.length) : expanded);
}
