import { type Command, Option } from "commander";
import type { FilterSpec } from "../../archive/filter/filter-table.ts";
import type { InputSpec } from "../../archive/input-spec.ts";
import { REQUEST_BODY } from "../../archive/print/columns.ts";
import { parseInterval } from "../../archive/visits/parse-interval.ts";
import { usableFilter } from "../../archive/visits/usable-filter.ts";
import type { Moment } from "../../archive/visits/visit.ts";
import { VaultError } from "../../core/error.ts";
import type { DumpOptions } from "../../servers/replay/dump-store.ts";
import type { Rendering } from "../../servers/replay/send-visit.ts";
import { wholeNumber } from "../whole-number.ts";
import { addChoiceFlags } from "./choice-flags.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addInputOptions } from "./input-options.ts";
import { addRemapOptions } from "./remap-options.ts";
import { addPrintOptions } from "./terminator-options.ts";

export interface ServeSettings {
  host: string;
  port: number;
  input: InputSpec;
  /** Selects what is replayed. Every dump is stored, even if it does not pass. */
  filter: FilterSpec;
  replays: boolean;
  /** If absent, all visits are kept. */
  keep?: Moment;
  rendering: Rendering;
  dumps?: DumpOptions;
  implicit: boolean;
  maxBytes: number;
  terminator?: string;
}

interface Flags extends Partial<DumpOptions> {
  host: string;
  port: number;
  output: string;
  defaultBucket: string;
  implicit?: boolean;
  maxMemory: number;
  nearest: string;
}

const ARCHIVING = "Archiving:";
const ALIASES = { "archive-to <dir>": "to", "default-profile <name>": "defaultBucket" };

/** Call the result in the command's action. */
export function addServeOptions(command: Command): () => ServeSettings {
  command
    .option("--host <host>", "the address to listen on", "127.0.0.1")
    .option("--port <port>", "the port to listen on", wholeNumber(0, 65535), 3210);
  const dumpOptions = addDumpOptions(command);
  const visits = addChoiceFlags<"all" | "oldest" | "latest" | "nearest" | "none">(command, "Replay:", [
    ["--all", "all", "replay every visit of a URL (default)"],
    ["--latest", "latest", "only its latest"],
    ["--oldest", "oldest", "only its oldest"],
    ["--nearest <date>", "nearest", "only the one nearest to the middle of this year, day, hour or other date"],
    ["--no-replay", "none", "replay nothing; only accept dumps"],
  ]);
  const indexAll = addChoiceFlags(command, "Replay:", [
    ["--ignore-some-inputs", false, "replay only complete successes and redirects (default)"],
    ["--index-all-inputs", true, "also errors and incomplete captures"],
  ]);
  const rendering = addRenderingOptions(command);
  const terminator = addPrintOptions(command);
  const inputSpec = addInputOptions(command, { optional: true });
  const filterSpec = addFilterOptions(command);
  return () => {
    const { host, port, implicit = false, maxMemory, nearest } = command.opts<Flags>();
    const [input, dumps, chosen = "all"] = [inputSpec(), dumpOptions(), visits()];
    const hasInput = input.paths.length > 0 || input.stdin0;
    if (!dumps && implicit) throw usage("--implicit has no folder to replay", "Name it with --archive-to.");
    if (!dumps && !hasInput) throw usage("nothing to serve", "Name archives to replay, or a folder with --archive-to.");
    if (chosen === "none" && (implicit || hasInput)) {
      throw usage("--no-replay reads no input", "Leave out the paths and --implicit, or --no-replay.");
    }
    const end = chosen === "oldest" || chosen === "latest" ? chosen : undefined;
    return {
      host,
      port,
      input,
      filter: indexAll() ? filterSpec() : usableFilter(filterSpec()),
      replays: chosen !== "none",
      keep: chosen === "nearest" ? parseInterval(nearest).middle : end,
      rendering: { ...rendering(), sniff: input.sniff },
      dumps,
      implicit,
      maxBytes: maxMemory * 1024 * 1024,
      terminator: terminator(),
    };
  };
}

function addDumpOptions(command: Command): () => DumpOptions | undefined {
  for (const option of [
    new Option("-t, --to <dir>", "accept dumps, and store them here; also --archive-to"),
    new Option("-i, --implicit", "also replay what is already in that folder"),
    new Option("-o, --output <format>", "the dumps' names, as for organize").default("default"),
    new Option("--default-bucket <name>", "the folder for a dump that names none").default("default"),
    new Option("--max-memory <MiB>", "the memory limit for dumps that are being received")
      .argParser(wholeNumber(1))
      .default(1024),
  ]) {
    command.addOption(option.helpGroup(ARCHIVING));
  }
  for (const [flags, name] of Object.entries(ALIASES)) {
    const alias = new Option(`--${flags}`).hideHelp();
    command.addOption(alias).on(`option:${alias.name()}`, (value: string) => command.setOptionValue(name, value));
  }
  const ignores = addChoiceFlags(command, ARCHIVING, [
    ["--ignore-buckets", true, "put every dump in the default bucket"],
    ["--ignore-profiles", true, "the same"],
  ]);
  const compresses = addChoiceFlags(command, ARCHIVING, [
    ["--compress", true, "gzip the dumps (default)"],
    ["--no-compress", false, "do not compress them"],
    ["--uncompressed", false, "the same"],
  ]);
  return () => {
    const { to, output, defaultBucket } = command.opts<Flags>();
    if (to === "") throw usage("no destination", "Name a directory with --archive-to.");
    if (to === undefined) return undefined;
    return { to, output, defaultBucket, ignoreBuckets: ignores() ?? false, compress: compresses() ?? true };
  };
}

function addRenderingOptions(command: Command): () => Rendering {
  const withHeaders = addChoiceFlags(command, "Replay:", [
    ["--web", true, "send the captured language, date and download name too (default)"],
    ["--mirror", false, "send no captured header but the type"],
  ]);
  const given: string[] = [];
  const option = new Option(
    "-e, --expr <expression>",
    "what to send; may be repeated (see docs/reference/expressions.md)",
  );
  command.addOption(option.helpGroup("Expressions:")).on("option:expr", (text: string) => given.push(text));
  const usual = addRemapOptions(command, ["id", "void", "semi", "all"], "all");
  const raw = addChoiceFlags(command, "Expressions:", [
    ["--raw-qbody", REQUEST_BODY, "without --expr, the request's body"],
  ]);
  const separator = addChoiceFlags(command, "Expressions:", [
    ["--lf-separated", "\n", "put a newline between the values (default)"],
    ["--zero-separated", "\0", "put a NUL byte between them"],
    ["--not-separated", "", "put nothing between them"],
  ]);
  return () => ({
    expressions: given.length > 0 ? given : [raw() ?? usual()],
    separator: separator() ?? "\n",
    withHeaders: withHeaders() ?? true,
  });
}

function usage(what: string, hint: string): VaultError {
  return new VaultError("usage", what, { hint });
}
