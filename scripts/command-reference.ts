import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { COMMANDS, type CommandRow, type CommandTable } from "../cli/commands.ts";

/** A shorter part of the help is quicker to read again than to look up. */
const MIN_SHARED_WORDS = 20;

interface CommandPath {
  words: string[];
  aliases: string[];
  /** An earlier name of the same command. */
  sameAs?: string;
}

/** The `--help` of every command. It runs the built command, so the page has exactly what a user sees. */
export async function commandReference(cli: string): Promise<string> {
  const firstUse = new Map<string, string>();
  const sections = [
    "# Commands",
    "This page has the `--help` text of every command. A group of options that several commands share is shown once.",
  ];
  for (const { words, aliases, sameAs } of [{ words: [], aliases: [] }, ...listCommands(COMMANDS)] as CommandPath[]) {
    const name = words.join(" ") || "url-vault";
    sections.push(`## ${name}`);
    if (aliases.length > 0) sections.push(`Other names: ${aliases.map((alias) => `\`${alias}\``).join(", ")}.`);
    if (sameAs) sections.push(`This is the same as ${link(sameAs)}.`);
    else sections.push(...withoutRepeats(await helpOf(cli, words), name, firstUse));
  }
  return sections.join("\n\n");
}

function listCommands(table: CommandTable, parent: string[] = [], seen = new Map<CommandRow, string>()): CommandPath[] {
  return Object.entries(table).flatMap(([name, row]) => {
    const path = { words: [...parent, name], aliases: row.aliases ?? [], sameAs: seen.get(row) };
    if (!path.sameAs) seen.set(row, path.words.join(" "));
    return [path, ...("commands" in row ? listCommands(row.commands, path.words, seen) : [])];
  });
}

async function helpOf(cli: string, words: string[]): Promise<string> {
  // An empty environment, so that the page is the same on every machine.
  const { stdout } = await promisify(execFile)(process.execPath, [cli, ...words, "--help"], { env: {} });
  return stdout.replace(/^ +-h, --help .*\n/m, "").replace(/^Options:\n\n/m, "");
}

/** The help as a code block. A titled group that `firstUse` already has becomes a link to the command that showed it. */
function withoutRepeats(help: string, name: string, firstUse: Map<string, string>): string[] {
  const kept: string[] = [];
  const sharedTitles = new Map<string, string[]>();
  // A group starts at the left margin, after an empty line.
  for (const group of help.trim().split(/\n\n+(?=\S)/)) {
    const title = /^([^(:\n]+).*:\n/.exec(group)?.[1]?.trim();
    // Each command wraps its columns differently.
    const words = group.split(/\s+/);
    const owner = firstUse.get(words.join(" "));
    if (title && owner && words.length >= MIN_SHARED_WORDS) {
      sharedTitles.set(owner, [...(sharedTitles.get(owner) ?? []), title]);
    } else {
      firstUse.set(words.join(" "), name);
      kept.push(group);
    }
  }
  const pointers = [...sharedTitles].map(([owner, titles]) => `See ${link(owner)} for: ${titles.join(", ")}.`);
  return [`\`\`\`text\n${kept.join("\n\n")}\n\`\`\``, ...(pointers.length > 0 ? [pointers.join("\n")] : [])];
}

function link(command: string): string {
  return `[\`${command}\`](#${command.replaceAll(" ", "-")})`;
}
