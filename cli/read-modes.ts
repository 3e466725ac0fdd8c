// Turns the flags and keys of the mode table into `Modes`.
import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { explain, VaultError } from "../core/error.ts";
import { listOf } from "../core/schema-errors.ts";
import type { BlockValue, ProxyConfig } from "../pipeline/input/load-proxy-config.ts";
import type { Modes } from "../servers/proxy/modes.ts";
import { MODES, type Mode } from "./mode-table.ts";

/** A mode that is on, with the flag or key name that the user wrote. */
interface EnabledMode {
  mode: Mode;
  name: string;
  values: BlockValue[];
}

export function addModeOptions(command: Command): Command {
  for (const { flags, help, repeats, needsOnline } of MODES) {
    const notes = [needsOnline && "needs --online", repeats && "repeatable"].filter(Boolean).join("; ");
    const option = new Option(flags, notes ? `${help} (${notes})` : help).helpGroup("Modes:");
    // Values are read later, since commander would quote a wrong one, password and all.
    if (repeats) option.argParser((text, earlier: string[] = []) => [...earlier, text]);
    command.addOption(option);
  }
  return command;
}

/** An invalid flag is thrown as a usage error. Invalid keys are thrown together, each with its line. */
export async function readModes(command: Command, config: ProxyConfig | undefined, table = MODES): Promise<Modes> {
  const flagged = table.flatMap((mode) => fromFlag(mode, command));
  const isOverridden = (mode: Mode): boolean =>
    flagged.some((flag) => flag.mode === mode || areExclusive(flag.mode, mode));
  const keyed = config ? table.filter((mode) => !isOverridden(mode)).flatMap((mode) => fromKey(mode, config)) : [];
  const enabled = [...flagged, ...keyed];
  const modes: Modes = {};
  for (const [index, { mode, name, values }] of enabled.entries()) {
    const conflicting = enabled.slice(0, index).find((earlier) => areExclusive(earlier.mode, mode));
    if (conflicting) values[0]?.refuse(`${conflicting.name} and ${name} exclude each other. Keep one.`);
    if (mode.needsOnline && !command.getOptionValue("online")) {
      values[0]?.refuse(
        `${name} needs outgoing connections. Add --online (in the config, online: true), or remove it.`,
      );
    }
    for (const { text, refuse } of values) {
      try {
        Object.assign(modes, await mode.read(text, modes));
      } catch (error) {
        if (!(error instanceof VaultError)) throw error;
        refuse(`${name}: ${explain(error)}`);
      }
    }
  }
  config?.problems.throwIfAny();
  return modes;
}

export function keyOf({ flags }: Pick<Mode, "flags">): string {
  return new Option(flags).name().replace(/^no-/, "").replaceAll("-", "_");
}

function areExclusive(one: Mode, other: Mode): boolean {
  return one.group !== undefined && one.group === other.group;
}

function fromFlag(mode: Mode, command: Command): EnabledMode[] {
  const option = new Option(mode.flags);
  if (command.getOptionValueSource(option.attributeName()) !== "cli") return [];
  const name = `--${option.name()}`;
  const refuse = (message: string): never => {
    throw new VaultError("usage", message);
  };
  const values = listOf<string | boolean>(command.getOptionValue(option.attributeName())).map((value) => {
    if (mode.expands !== "path") return { text: String(value), refuse };
    return value === "" ? refuse(`${name} is empty. Give a file.`) : { text: resolve(String(value)), refuse };
  });
  return [{ mode, name, values }];
}

function fromKey(mode: Mode, config: ProxyConfig): EnabledMode[] {
  const { required, negate } = new Option(mode.flags);
  const name = keyOf(mode);
  const values = config.valuesOf(name, mode.expands).filter(({ text }) => required || text === String(!negate));
  return values.length > 0 ? [{ mode, name, values }] : [];
}
