import { existsSync, realpathSync } from "node:fs";
import { displayPath } from "../../core/input-file.ts";
import { loadDestination, openConfig } from "../input/load-config.ts";
import { Problems } from "../input/problems.ts";

/**
 * The config whose lists describe a tree. One that the user named always does. One that merely lies in the working
 * directory does only if this is its tree: by another tree's lists, all of this one would be unwanted.
 */
export function findConfigOf(root: string, file: string, isNamed: boolean): { file?: string; warning?: string } {
  if (isNamed) return { file };
  if (!existsSync(file)) return {};
  const destination = loadDestination(file);
  if (existsSync(destination) && realpathSync(destination) === realpathSync(root)) return { file };
  return { warning: `${displayPath(file)} is for another tree, so it is not read. To use it, name it with --config.` };
}

/** Runs a loader of the config for a command that sends no request, and so should not need the secrets that it names. */
export async function loadWithoutSecrets<Loaded>(
  file: string,
  load: (file: string) => Promise<Loaded>,
): Promise<Loaded> {
  const { credentials = [] } = openConfig(file, new Problems()).written;
  const unset = credentials
    .flatMap(({ token_env, headers = {} }) => [
      ...(token_env ? [token_env] : []),
      ...Object.values(headers).flatMap((value) => value.match(/(?<=\$\{?)\w+/g) ?? []),
    ])
    .filter((name) => !process.env[name]);
  for (const name of unset) process.env[name] = "unset";
  try {
    return await load(file);
  } finally {
    for (const name of unset) delete process.env[name];
  }
}
