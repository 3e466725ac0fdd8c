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
 * Writes these files to a folder that other processes may be reading or updating. Each changed file is replaced
 * atomically, in the order given. Any other file is removed once no update has included it for `keepStaleMs`.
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
    const lastIncluded = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (keepStaleMs === 0 || now.getTime() - lastIncluded > keepStaleMs) rmSync(path, { recursive: true, force: true });
  }
}
