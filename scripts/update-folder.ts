import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";

export interface OutputFile {
  name: string;
  text: string;
  executable?: boolean;
}

/**
 * Makes a folder hold these files, safely beside processes that read it or update it too. Each changed file is
 * replaced in one step, in the order given. Any other file goes once no update has named it for `keepStaleMs`.
 */
export function updateFolder(folder: string, files: OutputFile[], keepStaleMs: number): void {
  mkdirSync(folder, { recursive: true });
  const now = new Date();
  for (const { name, text, executable } of files) {
    const path = join(folder, name);
    if (existsSync(path) && readFileSync(path, "utf8") === text) {
      utimesSync(path, now, now);
    } else {
      const temporary = `${path}.${process.pid}.tmp`;
      writeFileSync(temporary, text, { mode: executable ? 0o755 : 0o644 });
      renameSync(temporary, path);
    }
  }
  const current = new Set(files.map(({ name }) => name));
  for (const name of readdirSync(folder).filter((name) => !current.has(name))) {
    const path = join(folder, name);
    const lastNamed = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (keepStaleMs === 0 || now.getTime() - lastNamed > keepStaleMs) rmSync(path, { recursive: true, force: true });
  }
}
