import { basename, dirname, resolve } from "node:path";
import { VaultError } from "../../core/error.ts";
import { displayPath, readInputText } from "../../core/input-file.ts";
import { formatList } from "../../core/units.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import { withRegistry } from "../../ecosystems/defaults.ts";
import { ownerOfLockFile } from "../../ecosystems/lock-files.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { LocatedRequest, Project } from "../../ecosystems/shared/project.ts";
import type { Request, RootRequest } from "../../ecosystems/shared/request.ts";
import { parseRegistry } from "../../vault/package-spec.ts";
import { KNOWN_LOCKS, LAZY_LOCK } from "./lock-names.ts";
import { Problems, withoutNul } from "./problems.ts";
import { readLazyLock } from "./read-lazy-lock.ts";
import type { Entry } from "./types.ts";

/** What the lock files ask for. Throws one `VaultError` for all that cannot be read, a line each. */
export async function readLockFiles(
  files: readonly string[],
  options: PackageOptions,
  listed: readonly Entry[],
): Promise<{ asked: RootRequest[]; warnings: string[] }> {
  const problems = new Problems();
  const asked: RootRequest[] = [];
  for (const lockFile of files) {
    const project: Project = {
      options,
      folder: dirname(lockFile),
      warn: (message, line = 1) => problems.add("warning", lockFile, () => ({ line, column: 1 }), message),
    };
    try {
      const name = displayPath(lockFile);
      const complete = completer(project);
      for (const { file, line = 1, ...demand } of await readLock(lockFile, project, listed)) {
        const askedBy = `${file ? displayPath(resolve(project.folder, file)) : name}:${line}`;
        asked.push({ ...complete(demand), askedBy });
      }
    } catch (error) {
      problems.addThrown(lockFile, error);
    }
  }
  problems.throwIfAny();
  return { asked, warnings: problems.lines("warning") };
}

async function readLock(file: string, project: Project, listed: readonly Entry[]): Promise<LocatedRequest[]> {
  const text = withoutNul(readInputText(file));
  const name = basename(file);
  if (name.toLowerCase() === LAZY_LOCK) return readLazyLock(text, listed, project.warn);
  const likely = ownerOfLockFile(name);
  for (const ecosystem of new Set(likely ? [likely, ...ECOSYSTEMS] : ECOSYSTEMS)) {
    const requests = await (await ecosystem.project()).readLock(name, text, project);
    if (requests) return requests;
  }
  const hint = `Give it its usual name, or take it out of lock_files. The known names are ${formatList(KNOWN_LOCKS, "and")}.`;
  throw new VaultError("input", "no lock file of this name is known", { hint });
}

/** Gives each want its registry, without the password that a project's settings may have put into it. */
function completer({ options, warn }: Project): (demand: Request) => Request {
  const warned = new Set<string>();
  return (demand) => {
    if (!("spec" in demand)) return demand;
    if (!demand.spec.registry) return { spec: withRegistry(demand.spec, options) };
    const { registry, hadCredentials } = parseRegistry(demand.spec.registry);
    if (hadCredentials && !warned.has(registry)) {
      warned.add(registry);
      warn(`the user and password in the URL of ${registry} are not used. Give them under credentials in the config.`);
    }
    return { spec: { ...demand.spec, registry } };
  };
}
