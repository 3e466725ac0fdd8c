import { Command } from "commander";
import { printable } from "../core/printable.ts";

declare module "commander" {
  interface Command {
    /** Prints the error, with the nearest flag. Commander's own types leave it out. */
    unknownOption(flag: string): void;
  }
}

/** A command whose usage errors are thrown, and are safe to print. */
export function newCommand(name: string): Command {
  const command = new Command(name)
    .exitOverride()
    .showHelpAfterError(`Run "${name} --help" for the options.`)
    .configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) });
  const unknownOption = command.unknownOption.bind(command);
  command.unknownOption = (arg) => {
    const flag = withoutValue(arg);
    if (command.options.some(({ long }) => long === flag)) command.error(`error: option '${flag}' takes no value`);
    unknownOption(flag);
  };
  return command;
}

/**
 * Removes the value from an unknown argument, since it may be a password: `--singleusr=me:pw`, `-Uhttp://me:pw@host`.
 */
export function withoutValue(arg: string): string {
  return arg.replace(/(?<=.)[=:].*/s, "");
}
