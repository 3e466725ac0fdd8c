import { printable } from "./printable.ts";

const REDRAW_MS = 100;

/** A process has one terminal, so at most one display. */
let current: LiveDisplay | undefined;

/** A few lines at the bottom of a terminal that are redrawn in place, while other output scrolls above them. */
export class LiveDisplay {
  readonly #terminal: NodeJS.WriteStream;
  readonly #timer: NodeJS.Timeout;
  #shown = 0;

  /** Returns undefined if standard error is not a terminal that supports it. */
  static start(render: (columns: number) => string[]): LiveDisplay | undefined {
    current?.stop();
    current = process.stderr.isTTY && process.env.TERM !== "dumb" ? new LiveDisplay(process.stderr, render) : undefined;
    return current;
  }

  private constructor(terminal: NodeJS.WriteStream, render: (columns: number) => string[]) {
    this.#terminal = terminal;
    this.#timer = setInterval(() => {
      const lines = render(terminal.columns || 80).slice(0, Math.max(1, (terminal.rows || 24) - 1));
      // Line wrapping is turned off, so that each line takes one row and the right number of rows is erased.
      terminal.write(`${this.#erase()}\x1b[?7l${lines.map((line) => `${printable(line)}\n`).join("")}\x1b[?7h`);
      this.#shown = lines.length;
    }, REDRAW_MS).unref();
  }

  /** Makes room for other output. The lines return with the next redraw. */
  clear(): void {
    if (this.#shown > 0) this.#terminal.write(this.#erase());
    this.#shown = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
    this.clear();
  }

  #erase(): string {
    return this.#shown > 0 ? `\x1b[${this.#shown}F\x1b[J` : "";
  }
}

/** Prints a line on standard error, above the display if one is showing. */
export function printWarning(line: string): void {
  current?.clear();
  process.stderr.write(`${printable(line)}\n`);
}

export function progressBar(done: number, total: number, width = 20): string {
  const filled = total > 0 ? Math.min(width, Math.floor((done / total) * width)) : 0;
  return `[${"#".repeat(filled)}${"-".repeat(width - filled)}]`;
}
