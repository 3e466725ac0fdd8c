// npm run scale -- [--dir DIR] [--size N]… [STEP…]
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { VaultError } from "../core/error.ts";
import { formatSize } from "../core/units.ts";
import { scratchFolder } from "../scripts/scratch-folder.ts";
import { runMain } from "./run-main.ts";
import { makeMissLog, makeTree, NEW_RECORDS } from "./scale/fixtures.ts";
import { missLogStep, type Row, TREE_STEPS } from "./scale/steps.ts";

const SIZES = [10_000, 100_000, 1_000_000];
const MISSES = 100_000;
const STEPS = [...Object.keys(TREE_STEPS), "miss-log"];

await runMain(main);

async function main(): Promise<void> {
  const options = { dir: { type: "string" }, size: { type: "string", multiple: true } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const sizes = values.size?.map(Number) ?? SIZES;
  if (!sizes.every((size) => Number.isSafeInteger(size) && size > NEW_RECORDS))
    throw new VaultError("usage", `--size must be a whole number greater than ${NEW_RECORDS}`);
  const unknown = positionals.find((name) => !STEPS.includes(name));
  if (unknown) throw new VaultError("usage", `unknown step "${unknown}"`, { hint: `Choose from ${STEPS.join(", ")}.` });
  const chosen = positionals.length > 0 ? positionals : STEPS;
  const scratch = scratchFolder("scale");
  const folder = resolve(process.env.INIT_CWD ?? "", values.dir ?? scratch);

  const steps = Object.entries(TREE_STEPS).filter(([name]) => chosen.includes(name));
  const dirOf = (size: number): string => join(folder, `url-vault-records-${size}`);
  if (steps.length > 0) {
    for (const size of sizes) await makeTree(dirOf(size), size);
    printHeader(sizes);
  }
  for (const [, step] of steps) {
    const columns: Row[][] = [];
    for (const size of sizes) columns.push(await step(dirOf(size), size));
    printRows(columns);
  }
  if (!chosen.includes("miss-log")) return;
  const dir = join(folder, `url-vault-misses-${MISSES}`);
  await makeMissLog(dir, MISSES);
  printHeader([MISSES]);
  printRows([await missLogStep(dir, MISSES)]);
}

function printHeader(sizes: number[]): void {
  console.log(`\n| Time (CPU time), peak memory | ${sizes.map((size) => size.toLocaleString("en-US")).join(" | ")} |`);
  console.log(`|---|${"---|".repeat(sizes.length)}`);
}

function printRows(columns: Row[][]): void {
  for (const [index, { work }] of (columns[0] ?? []).entries())
    console.log(`| ${work} | ${columns.map((rows) => checkTargets(rows[index] as Row)).join(" | ")} |`);
}

function checkTargets({ seconds, cpuSeconds, peakBytes, maxSeconds = Infinity, maxPeakBytes = Infinity }: Row): string {
  const isMissed = seconds > maxSeconds || peakBytes > maxPeakBytes;
  if (isMissed) process.exitCode = 1;
  return `${seconds.toFixed(2)} s (${cpuSeconds?.toFixed(2)}), ${formatSize(peakBytes)}${isMissed ? ", **missed**" : ""}`;
}
