import { explain } from "../../core/error.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import type { Project } from "../../ecosystems/shared/project.ts";
import type { Request } from "../../ecosystems/shared/request.ts";

/** Everything that a command may request, in all ecosystems. An unreadable project only causes a warning. */
export async function readCommand(argv: readonly string[], project: Project): Promise<Request[]> {
  let requests: Request[] = [];
  for (const ecosystem of ECOSYSTEMS) {
    try {
      requests = requests.concat(await (await ecosystem.project()).readCommand(argv, project));
    } catch (error) {
      project.warn(`the command's ${ecosystem.id} packages are not logged: ${explain(error)}`);
    }
  }
  return requests;
}
