import { listOf, numberOf, type Table, tableOf, textOf, textsOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import { parseToml } from "../shared/toml.ts";
import { normalizeName, parseFileName } from "./file-name.ts";
import { gitUrl } from "./git-url.ts";
import { poetryIndexes } from "./index-settings.ts";
import { registryOf } from "./install.ts";
import { lockedRequests, lockFileError, packageTablesOf, pythonMarker, withHash } from "./locked-package.ts";
import { specifierOf } from "./poetry-requirement.ts";
import { filesFor } from "./releases.ts";
import { targetsOf } from "./target.ts";

/** Poetry locks names and hashes, and finds each file's URL through the index. */
export function readPoetryLock(text: string, project: Project): LocatedRequest[] {
  const lock = parseToml(text);
  const metadata = tableOf(lock.metadata);
  // It comes last, so it is missing from a file that was cut off.
  if (!metadata["content-hash"]) throw lockFileError(1, "this poetry.lock has no [metadata]");
  const format = numberOf(metadata["lock-version"] ?? 1);
  if (!(format < 3)) throw lockFileError(1, "this is not a poetry.lock of version 1 or 2");
  const python = pythonMarker(specifierOf(textOf(metadata["python-versions"]) ?? ""), project);
  const targets = targetsOf(project.options);
  const indexes = poetryIndexes(project);

  return packageTablesOf(lock, "package", text).flatMap((table): LocatedRequest[] => {
    const { fields, line, name } = table;
    const source = tableOf(fields.source);
    const files = listOf(fields.files ?? tableOf(metadata.files)[name]).map(tableOf);
    const markers = [python, markerOf(fields)];
    const [type, from = ""] = [source.type, source.url].map(textOf);
    if (type === "directory" || type === "file") return [];
    if (type === "git" || type === "url") {
      const revision = textOf(source.resolved_reference ?? source.reference);
      const url =
        type === "git" ? gitUrl(from, revision, textOf(source.subdirectory)) : withHash(from, textOf(files[0]?.hash));
      return lockedRequests(table, { url, markers, registries: indexes }, project);
    }
    const named = files.flatMap(({ file }) => parseFileName(textOf(file) ?? "") ?? []);
    // Before format 2.1, packages have no markers, and only their wheels show that they are for other machines.
    if (
      format < 2.1 &&
      !project.env &&
      named.length > 0 &&
      targets.every((target) => !filesFor(named, target).length)
    ) {
      project.warn(`skipped ${name}: it has no file for the config's platforms and python_versions`, line);
      return [];
    }
    const registry = type ? registryOf(from) : configuredRegistry(project.options, "pypi");
    const hashes = files.flatMap(({ hash }) => /^sha256:(.*)/.exec(textOf(hash) ?? "")?.[1] ?? []);
    const requests = lockedRequests(table, { hashes, markers, registries: [registry] }, project);
    if (type) return requests;
    // For PyPI itself, Poetry also uses the JSON API. Registries that stand in for PyPI often do not have it.
    const url = new URL(`../pypi/${normalizeName(name)}/${fields.version}/json`, registry).href;
    return [...requests, { download: { url, immutable: true, optional: true }, line }];
  });
}

/** A package has one marker, or one for each of its groups. A group without a marker needs it everywhere. */
function markerOf({ markers, groups }: Table): string | undefined {
  if (typeof markers === "string") return markers;
  const each = textsOf(groups).map((group) => textOf(tableOf(markers)[group]));
  return each.every(Boolean) ? each.map((marker) => `(${marker})`).join(" or ") : undefined;
}
