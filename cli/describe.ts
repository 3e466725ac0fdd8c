import { lstatSync } from "node:fs";
import { type Command, Option } from "commander";
import { explain } from "../core/error.ts";
import { printWarning } from "../core/live-display.ts";
import { VERSION } from "../core/version.ts";
import { type DescribeOptions, describe } from "../vault/describe/describe.ts";
import { wholeNumber } from "./whole-number.ts";

interface Options extends Omit<DescribeOptions, "onError"> {
  markdown?: boolean;
}

const EXAMPLES = `  url-vault describe vault/https > here.txt        do the same on the other side, and diff the two
  url-vault describe --full --hash-length 8 dir    with modes and times, and short hashes`;

const CHUNK_BYTES = 64 * 1024;
const CHUNK_MS = 100;

export function define(command: Command): void {
  command
    .description("Prints a line for each file, directory and link, in a fixed order, so that two copies can be diffed.")
    .argument("[path...]", "files or directories; several are numbered from 0")
    .version(VERSION, "--version")
    .option("--markdown", "print this help as Markdown")
    .option("--numbers", "number a single path too")
    .option("--literal", "print names as they are, without escapes")
    .option("--modes", "print permissions")
    .option("--mtimes", "print the times of modification, in UTC")
    .option("--no-sizes", "leave sizes out")
    .addOption(alias("--full", "--modes --mtimes", { modes: true, mtimes: true }))
    .option("--relative", "use relative paths to refer to earlier hard links")
    .addOption(alias("--relative-hardlinks", "--relative", { relative: true }))
    .option("-L, --dereference", "follow symbolic links")
    .addOption(alias("--follow-symlinks", "--dereference", { dereference: true }))
    .option("--dir-slash", "end each directory's name with /")
    .option("--time-precision <digits>", "digits of a second in a time, up to 9", wholeNumber(0, 9), 0)
    .option("--hash-length <digits>", "print only this many digits of each hash", wholeNumber())
    .addHelpText("after", `\nExamples:\n${EXAMPLES}`)
    .action(async (paths: string[], options: Options) => {
      if (options.markdown) return void process.stdout.write(markdownHelp(command));
      if (paths.length === 0) command.error("error: missing required argument 'path'");
      // Report a mistyped path now, not after hours of hashing.
      for (const path of paths) lstatSync(path);
      await print(describe(paths, { ...options, onError }));
    });
}

function onError(error: unknown): void {
  printWarning(explain(error));
  process.exitCode = 1;
}

/** Waits for each write, so that a slow reader costs no memory and a closed pipe stops the work. */
async function print(lines: Iterable<string>): Promise<void> {
  const write = (text: string) => new Promise((done) => process.stdout.write(text, "latin1", (error) => done(!error)));
  let chunk = "";
  let due = 0;
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_BYTES && performance.now() < due) continue;
    if (!(await write(chunk))) return;
    chunk = "";
    due = performance.now() + CHUNK_MS;
  }
  await write(chunk);
}

function alias(flag: string, meaning: string, values: Options): Option {
  return new Option(flag, `the same as ${meaning}`).implies(values);
}

function markdownHelp(command: Command): string {
  const help = command.createHelp();
  const items = [
    ...help.visibleArguments(command).map((argument) => `- \`${argument.name()}\`: ${argument.description}`),
    ...help.visibleOptions(command).map((option) => `- \`${option.flags}\`: ${help.optionDescription(option)}`),
  ];
  const examples = EXAMPLES.replace(/^/gm, "  ");
  return `# ${command.name()}\n\n${command.description()}\n\n${items.join("\n")}\n\n## Examples\n\n${examples}\n`;
}
