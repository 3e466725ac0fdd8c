import { type Command, Option } from "commander";

/**
 * Adds flags that each choose one value of a setting. Returns a function that gives the setting after parsing. The last
 * flag wins, so a user can override a flag that a shell alias sets.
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
