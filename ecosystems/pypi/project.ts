import { basename } from "node:path";
import type { ProjectReader } from "../shared/project.ts";
import { InstallBuilder } from "./install-builder.ts";
import { readPoetryLock } from "./poetry-lock.ts";
import { PYLOCK_NAME, readPylock } from "./pylock.ts";
import { readCommand } from "./read-command.ts";
import { readRequirements } from "./requirements-file.ts";
import { readUvLock } from "./uv-lock.ts";

export const reader: ProjectReader = {
  readLock(name, text, project) {
    if (/^uv\.lock$/i.test(name)) return readUvLock(text, project);
    if (/^poetry\.lock$/i.test(name)) return readPoetryLock(text, project);
    if (PYLOCK_NAME.test(name)) return readPylock(text, project);
    // Requirements files have many names, such as requirements/dev.txt. No other ecosystem uses these extensions.
    const isLock = /\.lock$/i.test(name) && (/requirements/i.test(name) || basename(project.folder) === "requirements");
    if (!isLock && !/\.(txt|in|pip)$/i.test(name)) return undefined;
    const builder = new InstallBuilder(project);
    readRequirements(text, builder);
    return builder.requests();
  },

  readCommand: (argv, project) => readCommand(argv, project).map(({ file, line, alongsideAt, ...request }) => request),
};
