import PQueue from "p-queue";
import type { Inputs } from "./input/types.ts";
import { watchRules } from "./input/watch-rules.ts";
import { InputWatcher } from "./input-watcher.ts";

export type LoadInputs = (lastGood?: Inputs) => Promise<Inputs>;

/** The inputs as they are now: read again whenever one of their files has changed. */
export class LiveInputs {
  current: Inputs;
  readonly #load: LoadInputs;
  readonly #watcher: InputWatcher;
  readonly #reads = new PQueue({ concurrency: 1 });
  #closed = false;

  constructor(first: Inputs, load: LoadInputs, onChange: () => void, onError: (error: unknown) => void) {
    this.current = first;
    this.#load = load;
    this.#watcher = new InputWatcher(() => {
      // A queued read will see this change too, but a running one may not.
      if (this.#reads.size === 0) this.read().then(onChange).catch(onError);
    }, onError);
  }

  /** Reads the inputs, and watches the files and folders that they name. */
  read(): Promise<void> {
    return this.#reads.add(async () => {
      await this.#follow();
      // Read again if the watched paths changed, because a file may have arrived before the new watch began.
      do {
        if (!this.#closed) this.current = await this.#load(this.current);
      } while (await this.#follow());
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#reads.onIdle();
    await this.#watcher.close();
  }

  async #follow(): Promise<boolean> {
    return !this.#closed && (await this.#watcher.follow(watchRules(this.current.config)));
  }
}
