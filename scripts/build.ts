import { join } from "node:path";
import { parseArgs } from "node:util";
import { bundle } from "./bundle.ts";
import { compileSchemas } from "./compile-schemas.ts";
import { declarations } from "./declarations.ts";
import { updateFolder } from "./update-folder.ts";

const root = join(import.meta.dirname, "..");
const { values: flags } = parseArgs({ options: { clean: { type: "boolean" }, "schemas-only": { type: "boolean" } } });

await compileSchemas();
if (!flags["schemas-only"]) {
  // A watcher or a test that started before this build may still load a chunk of the previous build.
  const keepStaleMs = flags.clean ? 0 : 15 * 60_000;
  const files = await Promise.all([declarations(root), bundle(root)]);
  updateFolder(join(root, "dist"), files.flat(), keepStaleMs);
}
