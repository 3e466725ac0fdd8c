// Shared by `organize` and `import`: the options that say where files go, and the code that runs the command.
import { type Command, Option } from "commander";
import { ErrorPolicy, warnOnStderr } from "../../archive/error-policy.ts";
import { type FilterMatches, unmatchedWarnings } from "../../archive/filter/compile-filter.ts";
import { inputFiles } from "../../archive/input-files.ts";
import type { InputSpec } from "../../archive/input-spec.ts";
import type { Step } from "../../archive/organize/candidate.ts";
import { DEFAULT_LIMITS, type GivenLimits, LIMIT_FLAGS, limitsOf } from "../../archive/organize/limits.ts";
import { tryStat } from "../../archive/organize/output-folder.ts";
import { OUTPUT_ALIASES } from "../../archive/output/aliases.ts";
import { compileOutput } from "../../archive/output/compile-output.ts";
import { VaultError } from "../../core/error.ts";
import { LineWriter } from "../../core/line-writer.ts";
import { printable } from "../../core/printable.ts";
import { type OrganizeSettings, organizeInputs } from "../../pipeline/archive/organize-inputs.ts";
import type { OrganizeInput } from "../../stages/organize.ts";
import { interruptSignal } from "../interrupt.ts";
import { wholeNumber } from "../whole-number.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addPrintOptions } from "./terminator-options.ts";

type Choices = Pick<OrganizeSettings, "action" | "replace" | "convert" | "compress">;

const LIMIT_HELP = {
  seen: "cache this many names; with 0, no step is delayed",
  cache: "cache this many directories and digests",
  defer: "delay this many steps, in case a later capture supersedes them",
  batch: "apply this many steps together",
  memory: "lower the four numbers above to fit in this many MiB",
};

/** `verb` names the long alias of `--to`. Call the result in the command's action, to do the work. */
export function addOrganizeOptions(
  command: Command,
  verb: "organize" | "import",
  defaults: GivenLimits = {},
): (input: InputSpec, choices: Choices) => Promise<void> {
  const inPlace = verb === "organize" ? "; without it, each PATH is a directory to organize in place" : " (required)";
  for (const option of [
    new Option("-t, --to <dir>", `where the files go${inPlace}`),
    new Option("-o, --output <format>", "their names: an alias, or format:TEMPLATE").default("default"),
    new Option("--dry-run", "show what would be done, and change nothing"),
  ]) {
    command.addOption(option.helpGroup("Output:"));
  }
  command.addOption(new Option(`--${verb}-to <dir>`).hideHelp());
  command.on(`option:${verb}-to`, (to: string) => command.setOptionValue("to", to));
  const terminator = addPrintOptions(command);
  const limits = addLimitOptions(command, defaults);
  const filterSpec = addFilterOptions(command);
  const aliases = [...OUTPUT_ALIASES.keys()].join(" ").replace(/(.{1,76})(?: |$)/g, "\n  $1");
  command.addHelpText("after", `\nAliases for --output:${aliases}`);

  return async (input, choices) => {
    const { to, output, dryRun } = command.opts<{ to?: string; output: string; dryRun?: boolean }>();
    if (to === "" || (to === undefined && verb === "import")) {
      throw new VaultError("usage", "no destination", { hint: "Name a directory with --to." });
    }
    compileOutput(output);
    const { format, sniff, errors, stdin0 } = input;
    const given = limits();
    const settings = { ...choices, output, dryRun, format, sniff, errors, filter: filterSpec() };
    const realTime = stdin0 && !given.lazy;
    await runOrganize(input, to, { ...settings, limits: limitsOf(given), realTime }, terminator());
  };
}

function addLimitOptions(command: Command, defaults: GivenLimits): () => GivenLimits {
  const given = { ...defaults };
  for (const [flag, name] of Object.entries(LIMIT_FLAGS)) {
    const option = new Option(`--${flag} <n>`, `${LIMIT_HELP[name]} (default: ${given[name] ?? DEFAULT_LIMITS[name]})`);
    option.argParser((text) => {
      given[name] = wholeNumber()(text);
    });
    command.addOption(option.helpGroup("Batches:"));
  }
  command.addOption(new Option("--lazy", "no limits: decide everything first, and write last").helpGroup("Batches:"));
  return () => ({ ...given, lazy: command.opts<{ lazy?: boolean }>().lazy });
}

async function runOrganize(
  input: InputSpec,
  to: string | undefined,
  settings: Omit<OrganizeSettings, "to">,
  terminator: string | undefined,
): Promise<void> {
  const errors = new ErrorPolicy(input.errors);
  const log = new LineWriter((text) => process.stderr.write(text));
  const run = { signal: interruptSignal(), matches: new Map() as FilterMatches };
  const listener = {
    onDone(step: Step): void {
      if (!input.quiet) log.line(printable(describe(step, settings)));
      if (terminator && step.kind !== "merge") process.stdout.write(step.path + terminator);
    },
    onFailure(message: string): void {
      log.flush();
      errors.handleMessage(message);
    },
  };
  const organize = (from: InputSpec, to: string) =>
    organizeInputs(inputsOf(from), { ...settings, originalsIn: input.paths, to }, listener, run);
  // A pipe that stays open would keep the process alive.
  const closeInput = (): unknown => input.stdin0 && process.stdin.destroy();
  run.signal.addEventListener("abort", closeInput);
  try {
    if (to !== undefined) await organize(input, to);
    // With the format `tree`, `inputFiles` yields the paths as given, and does not search directories.
    for await (const path of to === undefined ? inputFiles({ ...input, format: "tree" }) : []) {
      if (tryStat(path, true)?.isDirectory()) await organize({ ...input, paths: [path], stdin0: false }, path);
      else listener.onFailure(`${path}: not a directory, so it cannot be organized in place. Add --to DIR.`);
    }
  } finally {
    log.flush();
    closeInput();
    run.signal.throwIfAborted();
  }
  if (!input.quiet) unmatchedWarnings(run.matches).forEach(warnOnStderr);
  errors.finish();
}

async function* inputsOf(input: InputSpec): AsyncGenerator<OrganizeInput> {
  for await (const file of inputFiles(input)) yield { file };
}

function describe({ kind, candidate, path }: Step, { action, dryRun }: Omit<OrganizeSettings, "to">): string {
  const verb = kind === "merge" ? "merge" : candidate.kind === "made" ? "write" : action;
  const source = candidate.kind === "made" ? `${candidate.url} of ${candidate.inputPath}` : candidate.inputPath;
  return `${dryRun ? "would " : ""}${verb} ${source} -> ${path}${kind === "replace" ? " (replacing it)" : ""}`;
}
