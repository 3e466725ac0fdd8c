import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { LocatedRequest, ProjectReader } from "../../../ecosystems/shared/project.ts";

/** `toybox add NAME[@VERSION]` installs a package, and `toybox ci` the lines of toy.lock. */
export const reader: ProjectReader = {
  readLock: (name, text) => (name === "toy.lock" ? lockedRequests(text) : undefined),
  readCommand([program = "", verb, operand = "", ...flags], { folder, env }) {
    if (basename(program) !== "toybox") return [];
    const registry = env?.TOY_REGISTRY;
    const lockFile = join(folder, "toy.lock");
    if (verb === "ci") return existsSync(lockFile) ? lockedRequests(readFileSync(lockFile, "utf8"), registry) : [];
    const [name = "", version] = operand.split("@");
    return [
      {
        spec: {
          kind: "toy",
          name,
          version,
          registry,
          options: flags.includes("--extras") ? { extras: true } : undefined,
        },
      },
    ];
  },
};

function lockedRequests(text: string, registry?: string): LocatedRequest[] {
  return text.split("\n").flatMap((line, index) => {
    const [name, version] = line.split("@");
    return name ? { spec: { kind: "toy", name, version, registry, locked: true }, line: index + 1 } : [];
  });
}
