import { type Command, Option } from "commander";

/**
 * Adds flags that each choose one value of a setting, and gives that setting once the command line is parsed. The last
 * flag wins, so that a shell alias can set one and its user another.
 */
export function addChoiceFlags<T>(
  command: Command,
  heading: string,
  choices: [flags: string, value: T, description: string][],
): () => T | undefined {
  let chosen: T | undefined;
  for (const [flags, value, description] of choices) {
    const option = new Option(flags, description).helpGroup(heading);
    command.addOption(option).on(`option:${option.name()}`, () => {
      chosen = value;
    });
  }
  return () => chosen;
}
