import type { Command } from "commander";
import type { Action } from "../../archive/organize/candidate.ts";
import { VaultError } from "../../core/error.ts";
import { addChoiceFlags } from "./choice-flags.ts";
import { addInputOptions } from "./input-options.ts";
import { addOrganizeOptions } from "./organize-options.ts";

export function define(command: Command): void {
  command.description(
    "Name each capture that passes the filters after its URL, time or other fields. Duplicates are merged, and nothing is overwritten.",
  );
  const chosenAction = addChoiceFlags<Action>(command, "Action:", [
    ["--move", "move", "move the files (default)"],
    ["--copy", "copy", "copy them; a capture without a file of its own is written as WRR"],
    ["--hardlink", "hardlink", "make hard links to them"],
    ["--symlink", "symlink", "make symbolic links to them"],
  ]);
  const isLatest = addChoiceFlags(command, "If a file name is already in use:", [
    ["--no-overwrite", false, "fail if the file has different content (default)"],
    ["--no-overwrites", false, "the same"],
    ["--keep", false, "the same"],
    ["--latest", true, "with --symlink: link to the latest capture; inputs are read in reverse order"],
  ]);
  const inputSpec = addInputOptions(command);
  const runOrganize = addOrganizeOptions(command, "organize");
  command.action(async () => {
    const action = chosenAction() ?? "move";
    const input = inputSpec();
    if (!isLatest()) return runOrganize(input, { action, replace: "never" });
    if (action !== "symlink") {
      throw new VaultError("usage", `--latest with --${action} would destroy older captures`, {
        hint: "Use --symlink.",
      });
    }
    // Reading the newest first avoids replacing links, but paths from a pipe cannot be reversed until it ends.
    input.pathOrder ??= input.stdin0 ? "given" : "reversed";
    input.walkOrder ??= "reversed";
    await runOrganize(input, { action, replace: "older" });
  });
}
