import { printWarning } from "../core/live-display.ts";
import { defaultConfig } from "../pipeline/input/load-config.ts";
import { loadListed } from "../pipeline/input/load-inputs.ts";
import { stageSettings } from "../pipeline/plan.ts";
import type { StageSettings } from "../stages/settings.ts";

/** The settings with which a sync would fetch: the config's, or the defaults if there is none. */
export async function onlineSettings(root: string, configFile: string | undefined): Promise<StageSettings> {
  const own =
    configFile === undefined ? { config: defaultConfig(), listed: [], warnings: [] } : await loadListed(configFile);
  for (const warning of own.warnings) printWarning(warning);
  return { ...stageSettings({ ...own, missed: [], skipped: 0 }), root };
}
