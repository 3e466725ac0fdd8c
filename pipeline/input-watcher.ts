import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { type FSWatcher, watch } from "chokidar";
import type { WatchRules } from "./input/watch-rules.ts";

/** A file counts as completely written once its size has not changed for this long. */
const STABLE_MS = 500;

/** Calls back when an input has finished changing. */
export class InputWatcher {
  readonly #onChange: () => void;
  readonly #onError: (error: unknown) => void;
  #watcher: FSWatcher | undefined;
  #watched = "";

  constructor(onChange: () => void, onError: (error: unknown) => void) {
    this.#onChange = onChange;
    this.#onError = onError;
  }

  /** Returns whether the rules differ from the last ones. */
  async follow({ id, roots, leadsToInput, isInput }: WatchRules): Promise<boolean> {
    if (id === this.#watched) return false;
    this.#watched = id;
    await this.close();
    // Watch the parent folders, to notice when a folder is created or replaced.
    const watcher = watch([...new Set(roots.map(existingParent))], {
      ignored: (path, stats) => !(stats?.isFile() ? isInput(path) : leadsToInput(path)),
      ignoreInitial: true,
      awaitWriteFinish: { stabilityThreshold: STABLE_MS, pollInterval: 100 },
    });
    this.#watcher = watcher;
    watcher.on("error", this.#onError).on("all", (event, path) => {
      if ((event === "add" || event === "change" || event === "unlink") && isInput(path)) this.#onChange();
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
