import type { Command } from "commander";
import type { Capture } from "../archive/capture.ts";
import { ErrorPolicy } from "../archive/error-policy.ts";
import { selectCaptures } from "../archive/select-captures.ts";
import { countLeftOut, type IngestResult, ingest } from "../commands/ingest/ingest.ts";
import type { SkipReason } from "../commands/ingest/to-storable.ts";
import { writeJson, writeText } from "../commands/status/write-report.ts";
import { printWarning } from "../core/live-display.ts";
import { printable } from "../core/printable.ts";
import { addFilterOptions } from "./archive/filter-options.ts";
import { addInputOptions } from "./archive/input-options.ts";
import { interruptSignal } from "./interrupt.ts";
import { addTreeOptions, type TreeOptions } from "./tree-options.ts";

interface Options extends TreeOptions {
  dryRun?: boolean;
  json?: boolean;
  quiet?: boolean;
}

const REASONS: Record<SkipReason, string> = {
  method: "not GET",
  url: "not an HTTP URL",
  git: "git protocol requests, which need a git mirror",
  status: "an error, a partial response, or a 304 without its body",
  incomplete: "no response, or its body is truncated or was not saved",
  secret: "a secret in the URL",
};

const HELP = `
Cookies and credentials are left out, but bodies are stored as they are: whoever uses the tree can read them.

Examples:
  url-vault ingest --root /srv/vault wiki.har                       what a browser saved
  url-vault ingest --dry-run crawls/                                what would change
  url-vault ingest wiki.har --url-prefix https://wiki.example.org/  only one site of it

Exit status: 0 done; 1 an input is damaged, and its intact records were stored, or no capture can be stored;
2 wrong usage; 75 another process has locked the tree; 130 interrupted.`;

export function define(command: Command): void {
  addTreeOptions(command)
    .description(
      "Puts the latest complete responses of web archives (HAR, WARC, WACZ, ARC, WRR, mitmproxy) into the tree.",
    )
    .option("-n, --dry-run", "list what would change, and write nothing")
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP);
  const inputSpec = addInputOptions(command);
  // One damaged file should not keep the others out of the tree.
  command.setOptionValueWithSource("errors", "skip", "default");
  for (const option of command.options) {
    if (option.long === "--errors") option.default("skip");
    if (option.long === "--quiet") option.description = "print only warnings and failures";
  }
  const filterSpec = addFilterOptions(command);
  command.action(async (_paths: string[], options: Options) => {
    const [filter, input] = [filterSpec(), inputSpec()];
    const root = options.root ?? (await import("../pipeline/input/load-config.ts")).loadDestination(options.config);
    const policy = new ErrorPolicy(input.errors);
    async function* captures(): AsyncGenerator<Capture> {
      for await (const { capture } of selectCaptures(input, filter, policy)) yield capture;
      policy.finish();
    }
    const result = await ingest(root, captures(), {
      dryRun: options.dryRun,
      signal: interruptSignal(),
      onBadBody: (error, file) => policy.handle(error, file),
    });
    if (
      result.captures > 0 &&
      countLeftOut(result) === result.captures &&
      result.changes.length + result.unchanged === 0
    )
      result.failures.push("nothing was stored, because every capture was left out");
    if (options.json) writeJson(result);
    else if (!options.quiet) writeText([...describe(result, options)]);
    for (const file of result.unusedFiles)
      printWarning(
        `${printable(file)}: none of its captures can be stored. To see them, use url-vault archive pprint.`,
      );
    for (const failure of result.failures) printWarning(failure);
    if (result.failures.length > 0) process.exitCode = 1;
  });
}

function* describe({ captures, changes, unchanged, leftOut }: IngestResult, { dryRun }: Options): Generator<string> {
  const count = (value: number): string => value.toLocaleString("en-US");
  if (dryRun) for (const { action, url } of changes) yield `${action} ${url}`;
  const added = changes.filter(({ action }) => action === "add").length;
  const updated = count(changes.length - added);
  const done = dryRun
    ? `Would add ${count(added)} and update ${updated}`
    : `Added ${count(added)} and updated ${updated}`;
  yield `Read ${count(captures)} capture${captures === 1 ? "" : "s"}. ${done}; ${count(unchanged)} unchanged.`;
  for (const reason of Object.keys(REASONS) as SkipReason[])
    if (leftOut[reason] > 0) yield `  ${count(leftOut[reason])} left out: ${REASONS[reason]}`;
}
