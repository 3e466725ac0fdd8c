import { existsSync } from "node:fs";
import { dirname, sep } from "node:path";
import { type FSWatcher, watch } from "chokidar";
import { isInputFile } from "./input/find-files.ts";

/** A file counts as arrived once its size has stood still for this long. */
const SETTLE_MS = 500;

/** Calls back when one of some files, or an input file in one of some folders, has finished changing. */
export class InputWatcher {
  readonly #onChange: () => void;
  readonly #onError: (error: unknown) => void;
  #watcher: FSWatcher | undefined;
  #watched = "";

  constructor(onChange: () => void, onError: (error: unknown) => void) {
    this.#onChange = onChange;
    this.#onError = onError;
  }

  /** Returns whether the paths differ from the last ones. They need not exist. Nothing under `tree` is watched. */
  async follow(paths: string[], tree: string): Promise<boolean> {
    const watched = JSON.stringify([paths, tree]);
    if (watched === this.#watched) return false;
    this.#watched = watched;
    await this.close();
    const isWanted = (path: string): boolean =>
      paths.some(
        (wanted) =>
          isWithin(wanted, path) || (isWithin(path, wanted) && (isWithin(wanted, tree) || !isWithin(path, tree))),
      );
    // From above, so that a folder is still seen when it comes to exist, or is swapped for another.
    const watcher = watch([...new Set(paths.map(existingParent))], {
      ignored: (path) => !isWanted(path),
      ignoreInitial: true,
      awaitWriteFinish: { stabilityThreshold: SETTLE_MS, pollInterval: 100 },
    });
    this.#watcher = watcher;
    watcher.on("error", this.#onError).on("all", (event, path) => {
      if ((event === "add" || event === "change" || event === "unlink") && (paths.includes(path) || isInputFile(path)))
        this.#onChange();
    });
    await new Promise<void>((resolve) => watcher.once("ready", resolve));
    return true;
  }

  async close(): Promise<void> {
    await this.#watcher?.close();
  }
}

function existingParent(path: string): string {
  const parent = dirname(path);
  return existsSync(parent) ? parent : existingParent(parent);
}

function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}
