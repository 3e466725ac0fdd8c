// pylock.toml (PEP 751).

import { resolve } from "node:path";
import { listOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import { parseToml } from "../shared/toml.ts";
import { gitUrl } from "./git-url.ts";
import { registryOf } from "./install.ts";
import {
  buildRequests,
  lockedRequests,
  lockFileError,
  packageTablesOf,
  pythonMarker,
  withHash,
} from "./locked-package.ts";

export const PYLOCK_NAME = /^pylock(\.[^.]+)?\.toml$/i;

/** `indexes` are where the client looks for build requirements. */
export function readPylock(
  text: string,
  project: Project,
  indexes = [configuredRegistry(project.options, "pypi")],
): LocatedRequest[] {
  const lock = parseToml(text);
  if (!textOf(lock["lock-version"])?.startsWith("1.")) throw lockFileError(1, "this is not a pylock.toml of version 1");
  const python = pythonMarker(textOf(lock["requires-python"]), project);

  return packageTablesOf(lock, "packages", text).flatMap((table): LocatedRequest[] => {
    const { fields, line, name } = table;
    const [vcs, directory] = [tableOf(fields.vcs), tableOf(fields.directory)];
    if (typeof directory.path === "string") {
      return buildRequests(table, resolve(project.folder, directory.path), directory.editable === true, indexes);
    }
    const index = textOf(fields.index);
    const registries = [...new Set([...(index && /^https?:/i.test(index) ? [registryOf(index)] : []), ...indexes])];
    const locked = { markers: [python, textOf(fields.marker)], registries };
    const url =
      vcs.type === "git" && typeof vcs.url === "string"
        ? gitUrl(vcs.url, textOf(vcs["commit-id"]), textOf(vcs.subdirectory))
        : remoteUrl(tableOf(fields.archive));
    if (url) return lockedRequests(table, { ...locked, url }, project);
    const sources = [...listOf(fields.wheels), fields.sdist, fields.archive, fields.vcs].map(tableOf);
    const files = vcs.url ? [] : sources.flatMap((file) => remoteUrl(file) ?? []);
    if (files.length > 0) return lockedRequests(table, { ...locked, files }, project);
    const isLocal = sources.some(({ path, url }) => path ?? textOf(url)?.startsWith("file:"));
    if (!isLocal) project.warn(`skipped ${name}: it has neither a file's URL nor a git source`, line);
    return [];
  });
}

function remoteUrl({ url, hashes }: Table): string | undefined {
  if (typeof url !== "string" || !/^https?:/i.test(url)) return undefined;
  const algorithm = ["sha256", "sha512", "sha384"].find((name) => textOf(tableOf(hashes)[name]));
  return withHash(url, algorithm && `${algorithm}:${tableOf(hashes)[algorithm]}`);
}
