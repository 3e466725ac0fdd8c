import { LiveDisplay, progressBar } from "../core/live-display.ts";
import { formatSize } from "../core/units.ts";
import type { Progress } from "../vault/bundle/progress.ts";

/** Shows, on a terminal, how far `work` has got with a bundle's bytes. */
export async function withProgress<T>(
  quiet: boolean | undefined,
  work: (progress: Progress) => Promise<T>,
): Promise<T> {
  const progress: Progress = { activity: "Reading the records", done: 0, total: 0 };
  const display = quiet ? undefined : LiveDisplay.start(() => [render(progress)]);
  try {
    return await work(progress);
  } finally {
    display?.stop();
  }
}

function render({ activity, done, total }: Progress): string {
  if (total === 0) return activity;
  return `${progressBar(done, total)} ${formatSize(Math.min(done, total))} of ${formatSize(total)}  ${activity}`;
}
