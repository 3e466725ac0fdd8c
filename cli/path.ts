import { type Command, Option } from "commander";
import { explain, VaultError } from "../core/error.ts";
import { type ParsedUrl, parseUrl, type UrlKind } from "../core/url.ts";
import { guessKind } from "../vault/entry-url.ts";
import { keyOf, pathOf } from "../vault/layout.ts";

export function define(command: Command): void {
  command
    .description(
      "Prints a URL's path relative to the tree. It uses only the naming rules, and reads no tree or config.",
    )
    .argument("<url>")
    .addOption(new Option("--kind <kind>", "a plain URL, or a repository").choices(["url", "git"]))
    .addHelpText(
      "after",
      `
Examples:
  url-vault path https://example.org/docs/             https/example.org/docs/__root__
  url-vault path --kind git https://example.org/app    https/example.org/app.git`,
    )
    .action((text: string, { kind = guessKind(text) }: { kind?: UrlKind }) => {
      process.stdout.write(`${pathOf(keyOf(kind, parseArgument(kind, text).url))}\n`);
    });
}

function parseArgument(kind: UrlKind, text: string): ParsedUrl {
  try {
    return parseUrl(kind, text);
  } catch (error) {
    throw new VaultError("usage", explain(error), { cause: error });
  }
}
