import type { ProjectReader } from "../shared/project.ts";
import { Order } from "./order.ts";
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
    // Requirements go by many names, such as requirements/dev.txt, and no other ecosystem's file ends so.
    if (!/\.(txt|in)$/i.test(name)) return undefined;
    const order = new Order(project);
    readRequirements(text, order);
    return order.requests();
  },

  readCommand: (argv, project) => readCommand(argv, project).map(({ file, line, ...request }) => request),
};
