import type { Command, Help } from "commander";

/**
 * Adds `--markdown`. With `--help`, or with no input, it prints the help of `command` and then of `subcommands` as
 * Markdown.
 */
export function addMarkdownHelp(command: Command, subcommands: Command[] = []): void {
  command.option("--markdown", "print the help as Markdown").on("option:markdown", () => {
    command.configureHelp({
      formatHelp: (_, help) =>
        [markdownOf(command, help, "#"), ...subcommands.map((one) => markdownOf(one, help, "##"))].join("\n"),
    });
    // The text that a command adds after its options is laid out for a terminal.
    // A Command is an EventEmitter, but commander's types declare only `on`.
    const events = command as unknown as NodeJS.EventEmitter;
    const fence = (): boolean => process.stdout.write("```\n");
    if (events.listenerCount("afterHelp") > 0) events.prependListener("afterHelp", fence).on("afterHelp", fence);
  });
  command.hook("preAction", () => {
    const { markdown, stdin0 } = command.opts<{ markdown?: boolean; stdin0?: boolean }>();
    if (markdown && !stdin0 && command.args.length === 0) command.help();
  });
}

function markdownOf(command: Command, help: Help, level: string): string {
  const groups = new Map<string, string[]>();
  const add = (heading: string, term: string, text: string): void => {
    groups.set(heading, [...(groups.get(heading) ?? []), `- \`${term}\`: ${escaped(text)}`]);
  };
  for (const one of help.visibleArguments(command)) add("Arguments", one.name(), help.argumentDescription(one));
  for (const one of help.visibleOptions(command))
    add(one.helpGroupHeading?.replace(/:$/, "") ?? "Options", one.flags, help.optionDescription(one));
  const parts = [
    `${level} ${command.name()}`,
    escaped(command.description() || command.summary()),
    `Usage: \`${help.commandUsage(command)}\``,
    ...[...groups].flatMap(([heading, items]) => [`${level}# ${escaped(heading)}`, items.join("\n")]),
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

function escaped(text: string): string {
  return text.replace(/[\\*_<[]/g, "\\$&");
}
