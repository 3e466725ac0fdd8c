import type { Command } from "commander";
import type { Format } from "../../archive/capture.ts";
import { addChoiceFlags } from "./choice-flags.ts";
import { addInputOptions } from "./input-options.ts";
import { addOrganizeOptions } from "./organize-options.ts";

const FORMATS = new Map<string, Format>([
  ["wrrb", "wrrb"],
  ["bundle", "wrrb"],
  ["mitmproxy", "mitmproxy"],
  ["mitmdump", "mitmproxy"],
  ["har", "har"],
  ["warc", "warc"],
  ["tree", "tree"],
]);

export function define(command: Command): void {
  command
    .usage(`[${[...FORMATS.keys()].join("|")}] --to DIR [options] PATH...`)
    .description(
      "Write each capture that passes the filters as a WRR file of its own. Without a format's name, each input's " +
        "format is detected from its content. For an input that has the name of a format, write ./har.",
    );
  const overwrites = addChoiceFlags(command, "If a file name is already in use:", [
    ["--no-overwrite", false, "fail if the file has different content (default)"],
    ["--no-overwrites", false, "the same"],
    ["--overwrite-dangerously", true, "replace the file, in an output format without num"],
  ]);
  const compresses = addChoiceFlags(command, "Compression:", [
    ["--compress", true, "gzip the files (default)"],
    ["--no-compress", false, "do not compress them"],
    ["--uncompressed", false, "the same"],
  ]);
  const inputSpec = addInputOptions(command);
  const runOrganize = addOrganizeOptions(command, "import", { defer: 0, batch: 1024 });
  command.action(async () => {
    const named = FORMATS.get(command.args[0] ?? "");
    if (named) command.args.shift();
    const input = inputSpec();
    const replace = overwrites() ? "always" : "never";
    await runOrganize(
      { ...input, format: input.format ?? named },
      { action: "copy", replace, convert: true, compress: compresses() },
    );
  });
}
