// Picks the command, and turns errors into exit statuses.
import { Command, CommanderError } from "commander";
import { errorCode, explain, VaultError } from "../core/error.ts";
import { printable } from "../core/printable.ts";
import { VERSION } from "../core/version.ts";
import { COMMANDS } from "./commands.ts";

const EXIT_STATUSES: Record<string, number> = { usage: 2, locked: 75, interrupted: 130 };
/** The flags that may stand before a command's name and take a value. Short ones may be joined, as in `-qc`. */
const VALUED_FLAG = /^(?:-[nq]*c|--config|--root)$/;

// `url-vault --once | head` should still fill the tree, so no fault of the output stops the work.
process.stderr.on("error", () => {});
process.stdout.on("error", () => {});
process.stdout.once("error", (error) => {
  if (errorCode(error) === "EPIPE") return;
  process.stderr.write(`standard output: ${explain(error)}\n`);
  process.exitCode ||= 1;
});

try {
  await run(process.argv.slice(2));
} catch (error) {
  process.exitCode = report(error);
}

async function run(args: string[]): Promise<void> {
  const at = args.findIndex((arg, index) => !arg.startsWith("-") && !VALUED_FLAG.test(args[index - 1] ?? ""));
  const name = args[at];
  if (name === "help") return run([...args.toSpliced(at, 1), "--help"]);
  const row = name !== undefined && Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (name !== undefined && !row) throw await unknownCommand(name);
  const command = new Command(row ? `url-vault ${name}` : "url-vault").exitOverride();
  command.showHelpAfterError(`Run "${command.name()} --help" for the options.`);
  command.configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) });
  if (row) {
    (await row.load()).define(command.summary(row.summary));
  } else {
    const list = Object.entries(COMMANDS).map(([other, { summary }]) => `  ${other.padEnd(10)}${summary}`);
    command
      .version(VERSION)
      .usage("[options] | COMMAND [options]")
      .addHelpText("after", `\nCommands:\n${list.join("\n")}`);
    (await import("./sync.ts")).defineDefault(command);
  }
  await command.parseAsync(row ? args.toSpliced(at, 1) : args, { from: "user" });
}

async function unknownCommand(name: string): Promise<VaultError> {
  const nearest = (await import("../core/nearest.ts")).nearestWord(name, Object.keys(COMMANDS));
  const hint = nearest ? `Did you mean "${nearest}"?` : 'Run "url-vault --help" for the commands.';
  return new VaultError("usage", `unknown command "${printable(name)}"`, { hint });
}

function report(error: unknown): number {
  // Commander has printed its message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const isBug = !(error instanceof VaultError) && errorCode(error) === undefined;
  const text = isBug && error instanceof Error ? `url-vault has a bug: ${error.stack}` : explain(error);
  if (errorCode(error) !== "interrupted") process.stderr.write(`${text.split("\n").map(printable).join("\n")}\n`);
  return EXIT_STATUSES[errorCode(error) ?? ""] ?? 1;
}
