/**
 * Buffers lines and writes them once per turn of the event loop. One system call per line slows a run of small files.
 */
export class LineWriter {
  readonly #write: (text: string) => void;
  #pending = "";

  constructor(write: (text: string) => void) {
    this.#write = write;
  }

  line(text: string): void {
    if (this.#pending === "") setImmediate(() => this.flush());
    this.#pending += `${text}\n`;
    if (this.#pending.length > 64 * 1024) this.flush();
  }

  flush(): void {
    const text = this.#pending;
    this.#pending = "";
    if (text) this.#write(text);
  }
}
