import { formatSize } from "../core/units.ts";
import type { Sample } from "./measure.ts";
import type { Scenario } from "./scenario.ts";

const HEADINGS = ["Name", "Work", "Compared with", "Rounds", "Ratio", "Target", "Goal", "Peak memory"];

export interface ScenarioResult {
  /** Whether url-vault met every target. */
  met: boolean;
  /** Its row of the summary, after the name. */
  cells: string[];
}

interface Figure {
  met: boolean;
  value: string;
  target?: string;
  goal?: string;
}

/** Prints a scenario's figures. */
export function report(scenario: Scenario, ours: Sample[], baseline: Sample[]): ScenarioResult {
  const { title, baselineName, maxRatio, minRateRatio, goal, maxPeakBytes, goalPeakBytes } = scenario;
  const isRate = minRateRatio !== undefined;
  const show = (seconds: number): string => (isRate ? `${Math.round(1 / seconds)}/s` : `${seconds.toFixed(3)} s`);
  printRow("url-vault", describe(ours, show));
  printRow(baselineName, describe(baseline, show));

  const ratio = isRate ? median(baseline) / median(ours) : median(ours) / median(baseline);
  const target = minRateRatio || maxRatio;
  const speed: Figure = {
    met: target === undefined || (isRate ? ratio >= target : ratio <= target),
    value: `${ratio.toFixed(2)}× the ${isRate ? "rate" : "time"}`,
    target: target === undefined ? undefined : `${target}×`,
    goal: goal === undefined ? undefined : `${goal}×`,
  };
  const memory: Figure = {
    met: maxPeakBytes === undefined || peak(ours) <= maxPeakBytes,
    value: formatSize(peak(ours)),
    target: maxPeakBytes === undefined ? undefined : formatSize(maxPeakBytes),
    goal: goalPeakBytes === undefined ? undefined : formatSize(goalPeakBytes),
  };
  printFigure("ratio", speed);
  if (memory.target) printFigure("memory", memory);

  const targets = [speed, memory].flatMap(({ target, met }) =>
    target ? (met ? target : `${target}, **missed**`) : [],
  );
  const goals = [speed, memory].flatMap(({ goal }) => goal ?? []);
  return {
    met: speed.met && memory.met,
    cells: [title, baselineName, String(ours.length), speed.value, targets.join("; "), goals.join("; "), memory.value],
  };
}

/** Prints a Markdown table. */
export function printSummary(results: Map<string, ScenarioResult>): void {
  const rows = Array.from(results, ([name, { cells }]) => [`\`${name}\``, ...cells]);
  console.log();
  for (const cells of [HEADINGS, HEADINGS.map(() => "---"), ...rows]) console.log(`| ${cells.join(" | ")} |`);
}

function printFigure(label: string, { met, value, target, goal }: Figure): void {
  const parts = [value, target && `target ${target}: ${met ? "met" : "MISSED"}`, goal && `goal ${goal}`];
  printRow(label, parts.filter(Boolean).join("  "));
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
