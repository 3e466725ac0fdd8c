import { explain } from "../../core/error.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import type { Project } from "../../ecosystems/shared/project.ts";
import type { Request } from "../../ecosystems/shared/request.ts";

/** What a command may ask for, in any ecosystem. A project that cannot be read is a warning, and spoils no other. */
export async function readCommand(argv: readonly string[], project: Project): Promise<Request[]> {
  let demands: Request[] = [];
  for (const ecosystem of ECOSYSTEMS) {
    try {
      demands = demands.concat(await (await ecosystem.project()).readCommand(argv, project));
    } catch (error) {
      project.warn(`the command's ${ecosystem.id} packages are not logged: ${explain(error)}`);
    }
  }
  return demands;
}
