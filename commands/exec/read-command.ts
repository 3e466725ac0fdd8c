import { explain } from "../../core/error.ts";
import type { Project } from "../../stages/expand/ecosystem.ts";
import { ECOSYSTEMS } from "../../stages/expand/ecosystems.ts";
import type { Demand } from "../../stages/expand/want.ts";
import { PACKAGE_KINDS } from "../../vault/package-entry.ts";

/** What a command may ask for, in any ecosystem. A project that cannot be read is a warning, and spoils no other. */
export async function readCommand(argv: readonly string[], project: Project): Promise<Demand[]> {
  let demands: Demand[] = [];
  for (const kind of PACKAGE_KINDS) {
    try {
      demands = demands.concat(await (await ECOSYSTEMS[kind].loadReader()).readCommand(argv, project));
    } catch (error) {
      project.warn(`the command's ${kind} packages are not logged: ${explain(error)}`);
    }
  }
  return demands;
}
