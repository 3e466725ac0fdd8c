import type { Command } from "commander";
import { VaultError } from "../../core/error.ts";
import { nearestWord } from "../../core/nearest.ts";

/** Lets a long flag be shortened to any unique prefix, as Python's argparse does. */
export function allowAbbreviations(command: Command): void {
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (args) => {
    const parsed: string[] = [];
    for (const [at, arg] of args.entries()) {
      const isValue = command.options.some(
        ({ required, long, short }) => required && at > 0 && [long, short].includes(parsed[at - 1]),
      );
      if (arg === "--" && !isValue) return parseOptions([...parsed, ...args.slice(at)]);
      parsed.push(isValue ? arg : arg.replace(/^--[^=]+/, (flag) => spellOut(flag, command)));
    }
    return parseOptions(parsed);
  };
}

function spellOut(flag: string, command: Command): string {
  const known = ["--help", ...command.options.flatMap(({ long, short }) => [long ?? [], short ?? []].flat())];
  if (known.includes(flag)) return flag;
  const [first, ...others] = known.filter((name) => name.startsWith(flag));
  if (first && others.length === 0) return first;
  if (first) {
    const some = [first, ...others].slice(0, 4).join(", ");
    throw new VaultError("usage", `${flag} could be ${some}${others.length > 3 ? " or more" : ""}`, {
      hint: "Write more of the flag's name.",
    });
  }
  // Commander only suggests flags that are listed in the help, and the filters are not listed.
  const nearest = nearestWord(flag, known);
  if (nearest) throw new VaultError("usage", `unknown option ${flag}`, { hint: `Did you mean ${nearest}?` });
  return flag;
}
