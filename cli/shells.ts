import { basename } from "node:path";
import { LOGIN_VARIABLE } from "../servers/proxy/client-variables.ts";
import type { ClientSetup } from "./client-setup.ts";

/** A placeholder in a value, where the shell fills in the login. No real value can contain it. */
export const LOGIN_MARK = "\0";

interface Syntax {
  set(name: string, value: string): string;
  unset(name: string): string;
  /** Closes the value's quotes, inserts a variable, and opens the quotes again. */
  splice(name: string): string;
}

export const SHELLS = {
  sh: {
    set: (name, value) => `export ${name}='${value.replaceAll("'", "'\\''")}'`,
    unset: (name) => `unset ${name}`,
    splice: (name) => `'"$${name}"'`,
  },
  fish: {
    set: (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, "\\$&")}'`,
    unset: (name) => `set -e ${name}`,
    splice: (name) => `'"$${name}"'`,
  },
  powershell: {
    // PowerShell ends a string at a typographic quote too.
    set: (name, value) => `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, "$&$&")}'`,
    unset: (name) => `$env:${name} = $null`,
    splice: (name) => `' + $env:${name} + '`,
  },
} satisfies Record<string, Syntax>;

export type Shell = keyof typeof SHELLS;

export function guessShell(): Shell {
  const name = basename(process.env.SHELL ?? "");
  if (name.startsWith("fish")) return "fish";
  return /^(pwsh|powershell)/.test(name) || (name === "" && process.platform === "win32") ? "powershell" : "sh";
}

/** Removals come first, since on Windows two spellings are one variable. Each line ends in `;` to survive `eval $(…)`. */
export function shellScript(shell: Shell, { set, unset }: ClientSetup): string {
  const syntax = SHELLS[shell];
  const lines = [
    ...unset.filter((name) => /^\w+$/.test(name)).map(syntax.unset),
    ...Object.entries(set).map(([name, value]) =>
      syntax.set(name, value).split(LOGIN_MARK).join(syntax.splice(LOGIN_VARIABLE)),
    ),
  ];
  return lines.map((line) => `${line};\n`).join("");
}
