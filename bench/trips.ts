// npm run trips -- [CLIENT…]
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { explain, VaultError } from "../core/error.ts";
import { formatSize } from "../core/units.ts";
import { findProgram } from "../scripts/find-program.ts";
import { scratchFolder } from "../scripts/scratch-folder.ts";
import type { Client } from "../test/support/trips/client.ts";
import { countTrips, type Way } from "../test/support/trips/count-trips.ts";
import { runMain } from "./run-main.ts";

const CLIENTS = join(import.meta.dirname, "../test/support/trips");

const COLUMNS: [Way, heading: string][] = [
  ["lock", "With a lock file"],
  ["exec", "Under `exec`"],
  ["serve", "Under `serve`"],
  ["plain", "`serve`, with `expand: false`"],
];

await runMain(() => main(process.argv.slice(2)));

async function main(names: string[]): Promise<void> {
  const scratch = scratchFolder("trips");
  const clients = await findClients();
  const known = clients.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown)
    throw new VaultError("usage", `unknown client "${unknown}"`, { hint: `Choose from ${known.join(", ")}.` });

  console.log("Trips until an install works, from an empty tree, and the size of the tree afterwards.\n");
  printRow(["Client", ...COLUMNS.map(([, heading]) => heading)]);
  printRow(["---", ...COLUMNS.map(() => "---")]);
  for (const client of clients.filter(({ name }) => names.length === 0 || names.includes(name))) {
    const cells = [client.name];
    for (const [way] of COLUMNS) cells.push(await measure(client, way, mkdtempSync(join(scratch, `${way}-`))));
    printRow(cells);
  }
}

/** Every client that a module in that folder exports, so that a new one needs no change here. */
async function findClients(): Promise<Client[]> {
  const files = readdirSync(CLIENTS).filter((file) => file.endsWith(".ts"));
  const modules: object[] = await Promise.all(files.sort().map((file) => import(join(CLIENTS, file))));
  const exported: unknown[] = modules.flatMap(Object.values).flat();
  return [...new Set(exported.filter(isClient))];
}

function isClient(value: unknown): value is Client {
  return typeof value === "object" && value !== null && "programs" in value && "start" in value;
}

async function measure(client: Client, way: Way, folder: string): Promise<string> {
  if (way === "plain" && client.isLarge) return "not counted";
  try {
    const missing = client.programs.find((program) => !findProgram(program));
    if (missing) throw new Error(`${missing} is not installed`);
    const { trips, bytes, heardOffline } = await countTrips(client, way, folder);
    if (heardOffline > 0) throw new Error("the offline side sent a request to the origin");
    return `${trips} (${formatSize(bytes)})`;
  } catch (error) {
    console.error(`${client.name}, ${way}: ${explain(error)}`);
    process.exitCode = 1;
    return "failed";
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function printRow(cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}
