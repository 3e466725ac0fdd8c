import { type Command, InvalidArgumentError, Option } from "commander";
import { REQUEST_BODY, RESPONSE_BODY } from "../../archive/print/columns.ts";
import {
  DEFAULT_MAX_MEMORY,
  STATIC_SITE_DEFAULTS,
  type StaticSiteProgress,
  type StaticSiteSpec,
} from "../../archive/static-site/spec.ts";
import { parseInterval } from "../../archive/visits/parse-interval.ts";
import { VaultError } from "../../core/error.ts";
import { LiveDisplay, printWarning, progressBar } from "../../core/live-display.ts";
import { buildStaticSite } from "../../pipeline/archive/build-static-site.ts";
import { interruptSignal } from "../interrupt.ts";
import { wholeNumber } from "../whole-number.ts";
import { addChoiceFlags } from "./choice-flags.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addInputOptions } from "./input-options.ts";
import { remapChoices } from "./remap-options.ts";
import { addPrintOptions } from "./terminator-options.ts";

/** Returns part of the spec, once the command line is parsed. */
type Part<K extends keyof StaticSiteSpec> = () => Pick<StaticSiteSpec, K>;

export function define(command: Command): void {
  command.description("Make a static site of captures, with their links rewritten to lead to each other's files.");
  const output = addOutputOptions(command);
  const terminator = addPrintOptions(command);
  const content = addContentOptions(command);
  const visits = addVisitOptions(command);
  const selection = addSelectionOptions(command);
  command.option(
    "--max-memory <MiB>",
    "the limit for the bodies that are rendered at one time",
    wholeNumber(),
    DEFAULT_MAX_MEMORY,
  );
  command.action((_paths: string[], { maxMemory }: { maxMemory: number }) =>
    run({ ...selection(), ...visits(), ...content(), ...output(), maxMemory }, terminator()),
  );
}

async function run(spec: StaticSiteSpec, terminator: string | undefined): Promise<void> {
  const { quiet, stdin0 } = spec.input;
  let progress: StaticSiteProgress = { indexed: 0, queued: 0, done: 0 };
  const display = quiet ? undefined : LiveDisplay.start(() => [progressLine(progress)]);
  try {
    const { written, unchanged } = await buildStaticSite(spec, {
      signal: interruptSignal(),
      onProgress: (now) => (progress = now),
      onWritten({ path, url, isReplaced }) {
        if (spec.dryRun && !quiet) printWarning(`would mirror ${url} -> ${path}${isReplaced ? " (replacing it)" : ""}`);
        if (!terminator) return;
        display?.clear();
        process.stdout.write(path + terminator);
      },
    });
    const verb = spec.dryRun ? "would be written" : "written";
    if (!quiet) printWarning(`${spec.to}: ${written} ${verb}, ${unchanged} unchanged, of ${progress.indexed} indexed`);
  } finally {
    display?.stop();
    // A pipe that stays open would keep the process alive.
    if (stdin0) process.stdin.destroy();
  }
}

function progressLine({ indexed, queued, done }: StaticSiteProgress): string {
  return queued === 0 ? `indexing: ${indexed} captures` : `${progressBar(done, queued)} ${done} of ${queued} files`;
}

function addOutputOptions(
  command: Command,
): Part<"to" | "output" | "dryRun" | "contentTo" | "contentOutput" | "action" | "links" | "existing"> {
  for (const option of [
    new Option("-t, --to <dir>", "where the files go (required)"),
    new Option("-o, --output <format>", "their names: an alias, or format:TEMPLATE").default(
      STATIC_SITE_DEFAULTS.output,
    ),
    new Option("--content-to <dir>", "where content is stored under its hash (default: the same folder)"),
    new Option("--content-output <format>", "its names there: default, or format:TEMPLATE"),
    new Option("--dry-run", "show what would be done, and change nothing"),
    new Option("--mirror-to <dir>").hideHelp(),
  ]) {
    command.addOption(option.helpGroup("Output:"));
  }
  command.on("option:mirror-to", (to: string) => command.setOptionValue("to", to));
  const chosenAction = addChoiceFlags<StaticSiteSpec["action"]>(command, "Output:", [
    ["--hardlink", "hardlink", "store each content once, and make the names hard links to it (default)"],
    ["--symlink", "symlink", "make the names symbolic links to it"],
    ["--copy", "copy", "write a plain file for each name"],
  ]);
  const links = addChoiceFlags<StaticSiteSpec["links"]>(command, "Output:", [
    ["--relative", "relative", "pages refer to each other by relative URLs (default)"],
    ["--absolute", "absolute", "by file: URLs (default with --symlink)"],
  ]);
  const existing = addChoiceFlags<StaticSiteSpec["existing"]>(command, "If a file name is already in use:", [
    ["--no-overwrite", "fail", "fail if the file has different content (default)"],
    ["--no-overwrites", "fail", "the same"],
    ["--skip-existing", "skip", "keep the file, without rendering it or following its links"],
    ["--partial", "skip", "the same"],
    ["--overwrite-dangerously", "overwrite", "replace the file"],
  ]);
  return () => {
    const { to, output, dryRun, contentTo, contentOutput } = command.opts<
      Partial<StaticSiteSpec> & { output: string }
    >();
    const action = chosenAction() ?? STATIC_SITE_DEFAULTS.action;
    if (!to || contentTo === "")
      throw new VaultError("usage", "no destination", { hint: "Name a directory with --to." });
    if (action === "copy" && (contentTo ?? contentOutput) !== undefined) {
      throw new VaultError("usage", "--copy stores no content under its hash", {
        hint: "Leave out --content-to and --content-output, or use --hardlink or --symlink.",
      });
    }
    return {
      to,
      output,
      action,
      contentTo,
      contentOutput: contentOutput ?? STATIC_SITE_DEFAULTS.contentOutput,
      dryRun: dryRun ?? false,
      links: links(),
      existing: existing() ?? STATIC_SITE_DEFAULTS.existing,
    };
  };
}

function addContentOptions(command: Command): Part<"expressions" | "separator"> {
  const given = addRepeated(
    command,
    "Expressions:",
    "-e, --expr <expression>",
    "the content of each file; may be repeated",
  );
  const usual = addChoiceFlags(command, "Expressions:", [
    ["--raw-qbody", REQUEST_BODY, "without --expr, the request's body"],
    ["--raw-sbody", RESPONSE_BODY, "without --expr, the response's body as it is"],
    ["--no-remap", RESPONSE_BODY, "the same as --raw-sbody"],
    ...remapChoices(["id", "void", "open", "closed", "semi", "all"], "all"),
  ]);
  const separator = addChoiceFlags(command, "Expressions:", [
    ["--lf-separated", "\n", "put a newline between their values (default)"],
    ["--zero-separated", "\0", "put a NUL byte between them"],
    ["--not-separated", "", "put nothing between them"],
  ]);
  return () => {
    const chosen = usual();
    const implied = chosen ? [chosen] : STATIC_SITE_DEFAULTS.expressions;
    return {
      expressions: given.length > 0 ? given : implied,
      separator: separator() ?? STATIC_SITE_DEFAULTS.separator,
    };
  };
}

function addVisitOptions(command: Command): Part<"visit" | "hybrid"> {
  let chosen: ReturnType<Part<"visit" | "hybrid">> = { visit: STATIC_SITE_DEFAULTS.visit, hybrid: false };
  const add = (flags: string, description: string, choose: (date: string) => typeof chosen): void => {
    const option = new Option(flags, description).helpGroup("Which visit of a URL:");
    command.addOption(option).on(`option:${option.name()}`, (date: string) => (chosen = choose(date)));
  };
  for (const [name, value, description] of [
    ["latest", "", "the latest (default)"],
    ["oldest", "", "the oldest"],
    ["nearest", " <date>", "the nearest to the middle of this year, month, day and so on"],
  ] as const) {
    const visit = (date: string): StaticSiteSpec["visit"] => (name === "nearest" ? parseInterval(date).middle : name);
    add(`--${name}${value}`, description, (date) => ({ visit: visit(date), hybrid: false }));
    add(`--${name}-hybrid${value}`, "the same, with requisites from the time of their page", (date) => {
      return { visit: visit(date), hybrid: true };
    });
  }
  add("--all", "every visit; a link leads to the one nearest to its page", () => ({ visit: "all", hybrid: false }));
  return () => chosen;
}

function addSelectionOptions(
  command: Command,
): Part<"input" | "boring" | "filter" | "indexAll" | "roots" | "queueAll" | "depth"> {
  const heading = "What to include:";
  const prefixes = addRepeated(command, heading, "-r, --root <prefix>", "start from these URLs: --root-url-prefix");
  const boring = addRepeated(command, heading, "--boring <path>", "an input to link to, but not to start from");
  const depth = new Option("-d, --depth <n>", "follow links this many steps from the roots").argParser((text) => {
    if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 0 or more.");
    return Number(text);
  });
  command.addOption(depth.default(STATIC_SITE_DEFAULTS.depth).helpGroup(heading));
  const indexAll = addChoiceFlags(command, heading, [
    ["--ignore-some-inputs", false, "use only complete successes and redirects (default)"],
    ["--index-all-inputs", true, "use captures of any status"],
  ]);
  const queueAll = addChoiceFlags(command, heading, [
    ["--skip-some-indexed", false, "start only from complete successes (default)"],
    ["--queue-all-indexed", true, "start from captures of any status"],
  ]);
  const input = addInputOptions(command);
  const filter = addFilterOptions(command);
  const roots = addFilterOptions(command, "root");
  return () => {
    const rootFilter = roots();
    const given = { ...rootFilter.given, "url-prefix": [...(rootFilter.given["url-prefix"] ?? []), ...prefixes] };
    return {
      input: input(),
      boring,
      filter: filter(),
      roots: { ...rootFilter, given },
      indexAll: indexAll() ?? false,
      queueAll: queueAll() ?? false,
      depth: command.opts<{ depth: number }>().depth,
    };
  };
}

function addRepeated(command: Command, heading: string, flags: string, description: string): string[] {
  const given: string[] = [];
  const option = new Option(flags, description).helpGroup(heading);
  command.addOption(option).on(`option:${option.name()}`, (text: string) => given.push(text));
  return given;
}
