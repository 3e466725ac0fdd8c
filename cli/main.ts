// Picks the command, and turns errors into exit statuses.
import { closeSync } from "node:fs";
import { isatty } from "node:tty";
import { type Command, CommanderError } from "commander";
import { errorCode, explain, VaultError } from "../core/error.ts";
import { printable } from "../core/printable.ts";
import { VERSION } from "../core/version.ts";
import { COMMANDS, type CommandTable } from "./commands.ts";
import { newCommand, withoutValue } from "./new-command.ts";

const EXIT_STATUSES: Record<string, number> = { usage: 2, locked: 75, interrupted: 130 };
const ARCHIVE = "url-vault archive";
/** The flags that take a value and may come before the command's name. Short ones may be joined, as in `-qc`. */
const VALUED_FLAG = /^(?:-[nq]*c|--config|--root)$/;

// `url-vault --once | head` should still fill the tree, so output errors do not stop the work.
process.stderr.on("error", () => {});
process.stdout.on("error", () => {});
process.stdout.once("error", (error) => {
  if (errorCode(error) === "EPIPE") return;
  process.stderr.write(`standard output: ${explain(error)}\n`);
  process.exitCode ||= 1;
});

// On exit, Node restores a terminal's settings, and aborts if the terminal has hung up. It skips a closed descriptor.
const terminals = [0, 1, 2].filter((fd) => isatty(fd));
process.once("exit", () => {
  for (const fd of terminals) if (!isatty(fd)) closeSync(fd);
});

try {
  await run(process.argv.slice(2), COMMANDS, "url-vault");
} catch (error) {
  process.exitCode = report(error);
}

/** `prefix` is the words that led to `table`, such as `url-vault archive`. */
async function run(args: string[], table: CommandTable, prefix: string): Promise<void> {
  const at = args.findIndex((arg, index) => !arg.startsWith("-") && !VALUED_FLAG.test(args[index - 1] ?? ""));
  const word = args[at];
  if (word === undefined) return runUnnamed(args, table, prefix);
  const rest = args.toSpliced(at, 1);
  if (word === "help") return run([...rest, "--help"], table, prefix);
  const [name, row] = Object.entries(table).find(([key, { aliases }]) => key === word || aliases?.includes(word)) ?? [];
  if (!row) throw misplacedFlag(args, at, table) ?? (await unknownCommand(word, table, prefix));
  if ("commands" in row) return run(rest, row.commands, `${prefix} ${name}`);
  const command = newCommand(`${prefix} ${name}`).summary(row.summary);
  (await row.load()).define(command);
  if (prefix.startsWith(ARCHIVE)) (await import("./archive/markdown-help.ts")).addMarkdownHelp(command);
  await command.parseAsync(rest, { from: "user" });
}

async function runUnnamed(args: string[], table: CommandTable, prefix: string): Promise<void> {
  const list = Object.entries(table).map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`);
  const command = newCommand(prefix)
    .version(VERSION)
    .addHelpText("after", `\nCommands:\n${list.join("\n")}`);
  if (table === COMMANDS) (await import("./sync.ts")).defineDefault(command.usage("[options] | COMMAND [options]"));
  else command.usage("COMMAND [options]").action(() => command.help({ error: true }));
  if (prefix.startsWith(ARCHIVE))
    (await import("./archive/markdown-help.ts")).addMarkdownHelp(
      command,
      args.includes("--markdown") ? await loadAll(table, prefix) : [],
    );
  await command.parseAsync(args, { from: "user" });
}

async function loadAll(table: CommandTable, prefix: string): Promise<Command[]> {
  const commands: Command[] = [];
  for (const [name, row] of Object.entries(table)) {
    if ("commands" in row) continue;
    const command = newCommand(`${prefix} ${name}`).summary(row.summary);
    (await row.load()).define(command);
    commands.push(command);
  }
  return commands;
}

/** In `--port 3128 serve`, the word at `at` is a flag's value, not a misspelt command. */
function misplacedFlag(args: string[], at: number, table: CommandTable): VaultError | undefined {
  const flag = args[at - 1];
  const name = args.slice(at).find((arg) => Object.hasOwn(table, arg));
  if (!name || !flag?.startsWith("-")) return undefined;
  return new VaultError("usage", `${withoutValue(flag)} is before the command`, { hint: `Put "${name}" first.` });
}

async function unknownCommand(word: string, table: CommandTable, prefix: string): Promise<VaultError> {
  const nearest = (await import("../core/nearest.ts")).nearestWord(word, Object.keys(table));
  const hint = nearest ? `Did you mean "${nearest}"?` : `Run "${prefix} --help" for the commands.`;
  return new VaultError("usage", `unknown command "${printable(withoutValue(word))}"`, { hint });
}

function report(error: unknown): number {
  // Commander has printed its message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const isBug = !(error instanceof VaultError) && errorCode(error) === undefined;
  const text = isBug && error instanceof Error ? `url-vault has a bug: ${error.stack}` : explain(error);
  if (errorCode(error) !== "interrupted") process.stderr.write(`${text.split("\n").map(printable).join("\n")}\n`);
  return EXIT_STATUSES[errorCode(error) ?? ""] ?? 1;
}
