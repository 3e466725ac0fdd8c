import type { Command } from "commander";
import { type RemapMode, remapExpression } from "../../archive/scrub/remap-modes.ts";
import { addChoiceFlags } from "./choice-flags.ts";

const MODES = {
  id: { flags: "--remap-id", effect: "every link made absolute" },
  void: { flags: "--remap-void", effect: "every link disabled" },
  open: {
    flags: "-k, --remap-open",
    effect: "links to local copies, and to the web where there is none",
  },
  closed: {
    flags: "--remap-closed",
    effect: "links to local copies, and disabled where there is none",
  },
  semi: {
    flags: "--remap-semi",
    effect: "links to local copies; where there is none, clickable links lead to the web and the others are disabled",
  },
  all: { flags: "--remap-all", effect: "links to local copies, even those that do not exist yet" },
};

type Choice = [flags: string, expression: string, description: string];

/** Adds a `--remap-*` flag for each mode, and `--no-remap`. The returned function gives the last flag's expression. */
export function addRemapOptions(command: Command, modes: RemapMode[], usual: RemapMode, extra = ""): () => string {
  const raw = "response.body|eb";
  const chosen = addChoiceFlags(command, "Expressions:", [
    ["--raw-sbody", raw, "without --expr, the response's body as it is"],
    ["--no-remap", raw, "the same as --raw-sbody"],
    ...remapChoices(modes, usual, extra),
  ]);
  return () => chosen() ?? remapExpression(usual, extra);
}

/** For `addChoiceFlags`. `extra` is more options for `scrub`, such as `-inline_headers`. */
export function remapChoices(modes: RemapMode[], usual?: RemapMode, extra = ""): Choice[] {
  return modes.flatMap((mode): Choice[] => {
    const { flags, effect } = MODES[mode];
    const expression = remapExpression(mode, extra);
    const description = `without --expr, the scrubbed body with ${effect}${mode === usual ? " (default)" : ""}`;
    const alias: Choice[] = mode === "open" ? [["--convert-links", expression, "the same as --remap-open"]] : [];
    return [[flags, expression, description], ...alias];
  });
}
