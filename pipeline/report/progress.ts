import { progressBar } from "../../core/live-display.ts";
import { formatSize } from "../../core/units.ts";

export interface Activity {
  bytes: number;
  /** URLs. */
  running: string[];
}

const RATE_WINDOW_MS = 3000;
const MAX_RUNNING_SHOWN = 8;

/** Draws the live display of a sync. */
export class Progress {
  done = 0;
  total = 0;
  readonly #samples: { at: number; bytes: number }[] = [];

  render({ bytes, running }: Activity, failed: number, columns: number): string[] {
    const at = performance.now();
    this.#samples.push({ at, bytes });
    while (at - (this.#samples[0]?.at ?? at) > RATE_WINDOW_MS) this.#samples.shift();
    const oldest = this.#samples[0] ?? { at, bytes };
    const rate = at > oldest.at ? ((bytes - oldest.bytes) * 1000) / (at - oldest.at) : 0;
    const hidden = running.length - MAX_RUNNING_SHOWN;
    const figures = [`${this.done} of ${this.total}`, formatSize(bytes), `${formatSize(rate)}/s`];
    if (failed > 0) figures.push(`${failed} failed`);
    return [
      `${progressBar(this.done, this.total)} ${figures.join("  ")}`,
      ...running.slice(0, MAX_RUNNING_SHOWN).map((url) => `  ${shorten(url, columns - 3)}`),
      ...(hidden > 0 ? [`  and ${hidden} more`] : []),
    ];
  }
}

/** Removes the middle of a long URL, since the host and the file name are the most useful parts. */
function shorten(url: string, width: number): string {
  const half = Math.max(1, Math.floor((width - 1) / 2));
  return url.length <= width ? url : `${url.slice(0, half)}…${url.slice(-half)}`;
}
