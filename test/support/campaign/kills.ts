// SIGKILL in the middle of each command that writes. docs/limits/failures.md has the promises.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { missLog } from "./kills/miss-log-victim.ts";
import { organize } from "./kills/organize-victim.ts";
import { type Aim, makeRunner } from "./kills/run-command.ts";
import { prune, sync, syncGit, unpack } from "./kills/tree-victims.ts";
import type { Victim } from "./kills/victim.ts";

/** With each one's share of the rounds. */
const VICTIMS = {
  sync: { make: sync, share: 0.2 },
  "sync of git": { make: syncGit, share: 0.16 },
  unpack: { make: unpack, share: 0.16 },
  prune: { make: prune, share: 0.2 },
  organize: { make: organize, share: 0.2 },
  "miss log": { make: missLog, share: 0.08 },
};

type Name = keyof typeof VICTIMS;
export const VICTIM_NAMES = Object.keys(VICTIMS) as Name[];

interface Options {
  seed: number;
  rounds: number;
  cli: string;
  folder: string;
  /** For the first rounds, in place of seeded ones. */
  aims?: Aim[];
  onProgress?(line: string): void;
}

/** A rename is what makes a change visible, so it is aimed at this many times as often as any other call. */
const RENAME_WEIGHT = 5;

export async function kills(options: Options) {
  const run = async (name: Name) =>
    [name, await killRounds(name, { ...options, rounds: Math.round(options.rounds * VICTIMS[name].share) })] as const;
  const outcomes = await Promise.allSettled(VICTIM_NAMES.map(run));
  const failures = outcomes.flatMap((outcome) => (outcome.status === "rejected" ? outcome.reason : []));
  if (failures.length > 0) throw new AggregateError(failures, "a promise about kills is broken");
  return Object.fromEntries(outcomes.flatMap((outcome) => (outcome.status === "fulfilled" ? [outcome.value] : [])));
}

/** `killed` falls short of `rounds` where a run ended before the call that was aimed at. */
export async function killRounds(name: Name, { seed, rounds, cli, folder, aims = [], onProgress }: Options) {
  const dir = join(folder, name.replaceAll(" ", "-"));
  mkdirSync(dir);
  const runner = makeRunner(cli, dir);
  const victim = await VICTIMS[name].make(dir, runner);
  const counts = { rounds, killed: 0, withGroup: 0, halfDone: 0 };
  try {
    for (const [round, aim] of [...aims, ...chooseAims(victim, seed, rounds - aims.length)].entries()) {
      try {
        victim.reset();
        const { killed } = await runner.fused(victim, aim);
        counts.killed += Number(killed);
        counts.withGroup += Number(killed && aim.group);
        counts.halfDone += Number(await victim.checkKilled(round));
        await runner.finish(victim);
        await victim.checkFinished(round);
        if (round % 10 === 9) onProgress?.(`${name}: ${round + 1} done of ${JSON.stringify(counts)}`);
      } catch (cause) {
        throw new Error(`${name}, seed ${seed}, round ${round}: ${JSON.stringify(aim)}`, { cause });
      } finally {
        runner.endOrphans();
      }
    }
    return counts;
  } finally {
    await victim.close?.();
  }
}

function chooseAims({ steps }: Victim, seed: number, rounds: number): Aim[] {
  const calls = steps.map(([step, count]) => ({
    weight: count * (step.endsWith("rename") ? RENAME_WEIGHT : 1),
    arbitrary: fc.record({
      step: fc.constant(step),
      nth: fc.integer({ min: 1, max: count }),
      share: fc.nat(9).map((tenths) => tenths / 10),
      group: fc.boolean(),
    }),
  }));
  return fc.sample(fc.oneof(...calls), { seed, numRuns: rounds, unbiased: true });
}
