import { type Command, Option } from "commander";
import { compileFilter } from "../../archive/filter/compile-filter.ts";
import { CASE_FLAGS, FILTER_FLAGS, type FilterSpec } from "../../archive/filter/filter-table.ts";
import { addChoiceFlags } from "./choice-flags.ts";

const FAMILIES = `
Filters (each may be repeated; a capture must pass every kind of filter that is used):
  --before DATE, --after DATE
      when the response began. DATE is "2025-01-31 18:30:00.5 +0100", ending
      anywhere after the year, or @SECONDS. Without an offset it is local time.
  --FIELD TEXT, --FIELD-prefix TEXT, --FIELD-re REGEX
      FIELD equals, starts with or fully matches one of the values. FIELD is
      url, method, status, protocol, request-mime or response-mime.
  --[PART-]grep TEXT, --[PART-]grep-re REGEX
      one of the values occurs in PART: request-headers, request-body,
      response-headers or response-body. Without PART: in any, or in the URL.
  --[PART-]and-grep TEXT, --[PART-]and-grep-re REGEX
      all of the values occur there.
  --not-...
      the opposite of any filter above, as in --not-url-prefix.
  --and EXPR, --or EXPR
      all of the --and expressions are true, and one of the --or expressions.

  REGEX is in Python's syntax. For example:
      --method GET --status-re .200C --not-url-prefix https://ads.example/`;

const CASE_HELP = {
  smart: "grep filters are case-sensitive only if the pattern has a capital (default)",
  ignore: "grep filters ignore letter case",
  sensitive: "grep filters are case-sensitive",
};

/** One letter case setting applies to all the filter sets of a command. */
const letterCases = new WeakMap<Command, () => FilterSpec["letterCase"]>();

/**
 * Adds every filter flag. With a `prefix` such as `root`, adds a second set: `--root-url` and so on. Call the returned
 * function in the command's action. It gives the spec, or throws a usage error for a bad value.
 */
export function addFilterOptions(command: Command, prefix = ""): () => FilterSpec {
  const spell = (name: string): string => (prefix ? `--${prefix}-${name}` : `--${name}`);
  const given: FilterSpec["given"] = {};
  for (const { name, aliases } of FILTER_FLAGS) {
    for (const flag of [name, ...aliases]) {
      const option = new Option(`${spell(flag)} <value>`).hideHelp();
      command.addOption(option).on(`option:${option.name()}`, (value: string) => {
        given[name] ??= [];
        given[name].push(value);
      });
    }
  }
  const letterCase = letterCases.get(command) ?? addCaseOptions(command);
  letterCases.set(command, letterCase);
  command.addHelpText(
    "after",
    prefix ? `\nEvery filter also exists as --${prefix}-..., as in ${spell("url")}.` : FAMILIES,
  );
  return () => {
    const spec = { given, letterCase: letterCase() };
    compileFilter(spec, spell);
    return spec;
  };
}

function addCaseOptions(command: Command): () => FilterSpec["letterCase"] {
  return addChoiceFlags(
    command,
    "Letter case:",
    Object.entries(CASE_FLAGS).map(([flag, value]) => [`--${flag}`, value, CASE_HELP[value]]),
  );
}
