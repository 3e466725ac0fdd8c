// npm run campaign -- [--seed N] [PART…]
import { cpSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { VaultError } from "../core/error.ts";
import { scratchFolder } from "../scripts/scratch-folder.ts";
import { runMain } from "./run-main.ts";

/** `cli` is the built command's file, and `folder` is an empty folder. A part throws if a check fails. */
type Part = (options: { seed: number; cli: string; folder: string }) => Promise<object>;

/** Each part at full size. A part returns its counts, by name. */
const PARTS: Record<string, Part> = {
  origins: async (options) =>
    (await import("../test/support/campaign/origins.ts")).runOrigins({ ...options, scale: 1 }),
  "git-origins": async (options) =>
    (await import("../test/support/campaign/origins-git.ts")).runGitOrigins({ ...options, scale: 1 }),
  clients: async (options) => (await import("../test/support/campaign/clients.ts")).run({ ...options, scale: 1 }),
  disk: async (options) => (await import("../test/support/campaign/disk.ts")).runDisk(options),
  kills: async (options) =>
    (await import("../test/support/campaign/kills.ts")).kills({ ...options, rounds: 500, onProgress: console.error }),
  parsers: async (options) => (await import("../test/support/campaign/parsers.ts")).fuzzParsers(options),
  limits: async (options) => (await import("../test/support/campaign/limits.ts")).run(options),
};

await runMain(main);

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: { seed: { type: "string" } }, allowPositionals: true });
  const seed = Number(values.seed ?? 1);
  if (!Number.isSafeInteger(seed)) throw new VaultError("usage", `--seed must be a whole number, not ${values.seed}`);
  const known = Object.keys(PARTS);
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new VaultError("usage", `unknown part "${unknown}"`, { hint: `Choose from ${known.join(", ")}.` });

  // A copy, so that a build in the meantime does not change the command under a running part.
  const scratch = scratchFolder("campaign");
  cpSync(join(import.meta.dirname, "../dist"), join(scratch, "dist"), { recursive: true });
  const cli = join(scratch, "dist/url-vault.js");

  for (const [name, part] of Object.entries(PARTS)) {
    if (positionals.length > 0 && !positionals.includes(name)) continue;
    console.log(`${name}, seed ${seed}`);
    try {
      console.table(await part({ seed, cli, folder: mkdtempSync(join(scratch, `${name}-`)) }));
    } catch (error) {
      console.error(error);
      process.exitCode = 1;
    }
  }
}
