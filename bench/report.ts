import { formatSize } from "../core/units.ts";
import type { Sample } from "./measure.ts";
import type { Scenario } from "./scenario.ts";

/** Prints a scenario's figures, and returns whether url-vault met its bars. */
export function report(scenario: Scenario, ours: Sample[], peer: Sample[]): boolean {
  const { peerName, maxRatio, minRateRatio, maxPeakBytes } = scenario;
  const isRate = minRateRatio !== undefined;
  const show = (seconds: number): string => (isRate ? `${Math.round(1 / seconds)}/s` : `${seconds.toFixed(3)} s`);
  printRow("url-vault", describe(ours, show));
  printRow(peerName, describe(peer, show));
  const showRatio = (ratio: number): string => `${(isRate ? 1 / ratio : ratio).toFixed(2)}×`;
  const fastEnough = judge("ratio", median(ours) / median(peer), isRate ? 1 / minRateRatio : maxRatio, showRatio);
  const smallEnough = maxPeakBytes === undefined || judge("memory", peak(ours), maxPeakBytes, formatSize);
  return fastEnough && smallEnough;
}

function judge(label: string, value: number, bar: number | undefined, format: (value: number) => string): boolean {
  const met = bar === undefined || value <= bar;
  printRow(label, format(value) + (bar === undefined ? "" : `  bar ${format(bar)}: ${met ? "met" : "MISSED"}`));
  return met;
}

function describe(samples: Sample[], show: (seconds: number) => string): string {
  const times = samples.map(({ seconds }) => seconds);
  const range = `${show(Math.min(...times))} to ${show(Math.max(...times))}`;
  return `${show(median(samples))}  (median of ${times.length}, ${range}), peak ${formatSize(peak(samples))}`;
}

function printRow(label: string, text: string): void {
  console.log(`  ${label.padEnd(18)} ${text}`);
}

function median(samples: Sample[]): number {
  const times = samples.map(({ seconds }) => seconds).sort((a, b) => a - b);
  const middle = times.slice(Math.floor((times.length - 1) / 2), Math.floor(times.length / 2) + 1);
  return middle.reduce((sum, time) => sum + time) / middle.length;
}

function peak(samples: Sample[]): number {
  return Math.max(...samples.map(({ peakBytes }) => peakBytes));
}
