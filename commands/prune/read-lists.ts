import { displayPath } from "../../core/input-file.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import { findConfigOf } from "../../pipeline/input/find-config-of.ts";
import { findFiles } from "../../pipeline/input/find-files.ts";
import { loadInputs, loadListed } from "../../pipeline/input/load-inputs.ts";
import type { Inputs } from "../../pipeline/input/types.ts";
import { stageSettings } from "../../pipeline/plan.ts";
import type { LinkSettings } from "../../stages/git-mirror/linked-jobs.ts";

export interface Lists extends Pick<Inputs, "listed" | "missed" | "listedPackages" | "missedPackages" | "warnings"> {
  packages?: PackageOptions;
  settings?: LinkSettings;
  /** Why `listed` may not be all that the operator wants. */
  uncertainty?: string;
}

/** Throws if the config or a list is invalid, since we then cannot know what is no longer wanted. */
export async function readLists(root: string, config: string, isNamed: boolean): Promise<Lists> {
  const { file, warning } = findConfigOf(root, config, isNamed);
  if (file === undefined)
    return { listed: [], missed: [], warnings: warning ? [warning] : [], uncertainty: "No config was read" };
  const inputs = await loadInputs(file, { sendsNothing: true });
  const settings = stageSettings(inputs);
  return { ...inputs, settings, packages: settings.packages, uncertainty: await findUncertainty(inputs, file) };
}

async function findUncertainty({ config, warnings }: Inputs, file: string): Promise<string | undefined> {
  // A misspelt `prefetch_files` is only a warning, but hides every list. Warnings about miss logs do not matter here.
  if (warnings.length > 0 && (await loadListed(file, { sendsNothing: true })).warnings.length > 0) {
    return "The config or a list has a warning";
  }
  for (const path of config.prefetchFiles) {
    // A network share that is not mounted hides its lists too.
    if ((await findFiles(path))?.length) continue;
    return `${displayPath(path)} contains no list (if that is intended, remove it from prefetch_files)`;
  }
  return undefined;
}
