import { basename, dirname } from "node:path";
import { VaultError } from "../../core/error.ts";
import { displayPath, readInputText } from "../../core/input-file.ts";
import { formatList } from "../../core/units.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import { withRegistry } from "../../ecosystems/defaults.ts";
import { ownerOfLockFile } from "../../ecosystems/lock-files.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { FileLine, LocatedRequest, Project } from "../../ecosystems/shared/project.ts";
import type { Request, RootRequest } from "../../ecosystems/shared/request.ts";
import { parseRegistry } from "../../vault/package-spec.ts";
import { KNOWN_LOCKS, LAZY_LOCK } from "./lock-names.ts";
import { Problems, rejectNul } from "./problems.ts";
import { readLazyLock } from "./read-lazy-lock.ts";
import type { UrlEntry } from "./types.ts";

/** The requests of the lock files. If any file cannot be read, it throws one `VaultError` with a line for each. */
export async function readLockFiles(
  files: readonly string[],
  options: PackageOptions,
  listed: readonly UrlEntry[],
): Promise<{ requests: RootRequest[]; warnings: string[] }> {
  const problems = new Problems();
  const requests: RootRequest[] = [];
  for (const lockFile of files) {
    const project: Project = {
      options,
      folder: dirname(lockFile),
      warn: (message, line = 1) => problems.add("warning", lockFile, () => ({ line, column: 1 }), message),
    };
    try {
      const name = displayPath(lockFile);
      const fillRegistry = registryFiller(project);
      const askedBy = ({ file, line = 1 }: FileLine): string => `${file ? displayPath(file) : name}:${line}`;
      for (const { file, line, alongsideAt, ...request } of await readLock(lockFile, project, listed)) {
        const others = alongsideAt?.length ? { alongsideAskedBy: alongsideAt.map(askedBy) } : undefined;
        requests.push({ ...fillRegistry(request), askedBy: askedBy({ file, line }), ...others });
      }
    } catch (error) {
      problems.addThrown(lockFile, error);
    }
  }
  problems.throwIfAny();
  return { requests, warnings: problems.lines("warning") };
}

async function readLock(file: string, project: Project, listed: readonly UrlEntry[]): Promise<LocatedRequest[]> {
  const text = rejectNul(readInputText(file));
  const name = basename(file);
  if (name.toLowerCase() === LAZY_LOCK) return readLazyLock(text, listed, project.warn);
  const likely = ownerOfLockFile(name, basename(project.folder));
  for (const ecosystem of new Set(likely ? [likely, ...ECOSYSTEMS] : ECOSYSTEMS)) {
    const requests = await (await ecosystem.project()).readLock(name, text, project);
    if (requests) return requests;
  }
  const hint = `Give it its usual name, or remove it from lock_files. The known names are ${formatList(KNOWN_LOCKS, "and")}.`;
  throw new VaultError("input", "this is not a known lock file name", { hint });
}

/** Gives each package spec its registry, and removes any password that the project's settings put in that URL. */
function registryFiller({ options, warn }: Project): (request: Request) => Request {
  const warned = new Set<string>();
  return (request) => {
    if (!("spec" in request)) return request;
    if (!request.spec.registry) return { spec: withRegistry(request.spec, options) };
    const { registry, hadCredentials } = parseRegistry(request.spec.registry);
    if (hadCredentials && !warned.has(registry)) {
      warned.add(registry);
      warn(`the user and password in the URL of ${registry} are not used. Give them under credentials in the config.`);
    }
    return { spec: { ...request.spec, registry } };
  };
}
