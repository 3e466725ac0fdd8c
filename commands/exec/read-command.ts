import { explain } from "../../core/error.ts";
import { ECOSYSTEMS } from "../../ecosystems/registry.ts";
import type { Project } from "../../ecosystems/shared/ecosystem.ts";
import type { Request } from "../../ecosystems/shared/request.ts";
import { PACKAGE_KINDS } from "../../vault/package-spec.ts";

/** What a command may ask for, in any ecosystem. A project that cannot be read is a warning, and spoils no other. */
export async function readCommand(argv: readonly string[], project: Project): Promise<Request[]> {
  let demands: Request[] = [];
  for (const kind of PACKAGE_KINDS) {
    try {
      demands = demands.concat(await (await ECOSYSTEMS[kind].loadReader()).readCommand(argv, project));
    } catch (error) {
      project.warn(`the command's ${kind} packages are not logged: ${explain(error)}`);
    }
  }
  return demands;
}
