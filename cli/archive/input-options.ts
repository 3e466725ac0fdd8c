import { type Command, Option } from "commander";
import { ERROR_MODES, type ErrorMode } from "../../archive/error-policy.ts";
import type { InputSpec, LoadSpec } from "../../archive/input-spec.ts";
import { VaultError } from "../../core/error.ts";
import { allowAbbreviations } from "./abbreviations.ts";
import { addChoiceFlags } from "./choice-flags.ts";

/**
 * Adds `PATH...` as the last argument, and the options for finding and reading inputs. Call the result in the command's
 * action.
 */
export function addInputOptions(command: Command, { optional = false } = {}): () => InputSpec {
  const position = command.registeredArguments.length;
  command.argument("[PATH...]", "archives, trees, and directories to search for them");
  for (const option of [
    new Option("--stdin0", "also read paths from standard input, each ended by a NUL"),
    new Option(
      "--errors <mode>",
      "on a bad input: stop (fail), report it and continue (skip), or continue silently (ignore)",
    )
      .choices(ERROR_MODES)
      .default("fail"),
    new Option("-q, --quiet", "print no warnings about filters that selected nothing"),
  ]) {
    command.addOption(option.helpGroup("Inputs:"));
  }
  const pathOrder = addChoiceFlags<InputSpec["pathOrder"]>(command, "Order:", [
    ["--paths-given-order", "given", "read the paths in the order given (default)"],
    ["--paths-sorted", "sorted", "sort the paths first"],
    ["--paths-reversed", "reversed", "sort them in reverse"],
  ]);
  const walkOrder = addChoiceFlags<InputSpec["walkOrder"]>(command, "Order:", [
    ["--walk-sorted", "sorted", "read a directory's files in sorted order (default)"],
    ["--walk-reversed", "reversed", "read them in reverse sorted order"],
    ["--walk-fs-order", "fs", "read them in the order that the file system lists them"],
  ]);
  const loadSpec = addLoadOptions(command);
  return () => {
    const { stdin0, errors, quiet } = command.opts<{ stdin0?: boolean; errors: ErrorMode; quiet?: boolean }>();
    const paths = command.args.slice(position);
    if (paths.length === 0 && !stdin0 && !optional) {
      throw new VaultError("usage", "no input", { hint: "Name a file or a directory, or use --stdin0." });
    }
    return {
      ...loadSpec(),
      paths,
      originalsIn: paths,
      stdin0,
      errors,
      quiet,
      pathOrder: pathOrder(),
      walkOrder: walkOrder(),
    };
  };
}

/** Only `--load-*` and `--sniff-*`, for a command that has its own way to name its inputs. */
export function addLoadOptions(command: Command): () => LoadSpec {
  allowAbbreviations(command);
  const format = addChoiceFlags<LoadSpec["format"]>(command, "Formats:", [
    ["--load-any", undefined, "detect each input's format from its content (default)"],
    ["--load-wrr", "wrr", "read each file as one WRR capture"],
    ["--load-wrrb", "wrrb", "as a WRR bundle"],
    ["--load-mitmproxy", "mitmproxy", "as a mitmproxy flow dump"],
    ["--load-har", "har", "as HAR"],
    ["--load-warc", "warc", "as WARC, ARC or WACZ"],
    ["--load-tree", "tree", "read each path as a url-vault tree"],
  ]);
  const sniff = addChoiceFlags<LoadSpec["sniff"]>(command, "Media types:", [
    ["--sniff-default", "default", "detect a body's type only if its Content-Type is unclear (default)"],
    ["--sniff-force", "force", "always detect it, and keep the types that both header and body allow"],
    ["--sniff-paranoid", "paranoid", "always detect it, and keep every type that it could be"],
  ]);
  return () => ({ format: format(), sniff: sniff() });
}
