// Compares what the build shows to programs with what each release showed. See README.md.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect } from "vitest";
import { parse, stringify } from "yaml";
import { CHECKOUT, cliPath, type RunOptions, startProgram } from "../support/cli.ts";

/** Such as `["sync --json: status", "string"]`. A subject may have many values. */
export type Fact = [subject: string, value: string];

const { RELEASE_CHECKOUT, RELEASE_WRITE } = process.env;

/** The built checkout under test. */
export const BUILD = resolve(RELEASE_CHECKOUT ?? CHECKOUT);

export const commandFile = () => (RELEASE_CHECKOUT ? join(BUILD, "dist/url-vault.js") : cliPath());
export const start = (args: string[], options?: RunOptions) =>
  startProgram(process.execPath, [commandFile(), ...args], options);
export const run = (args: string[], options?: RunOptions) => start(args, options).exited;

/** The facts about `topic` of every release. */
export function released(topic: string): Fact[] {
  return readdirSync(import.meta.dirname)
    .map((release) => join(import.meta.dirname, release, `${topic}.yaml`))
    .filter((file) => existsSync(file))
    .flatMap((file) => Object.entries<string[]>(parse(readFileSync(file, "utf8"))))
    .flatMap(([subject, values]) => values.map((value): Fact => [subject, value]));
}

/** Fails if a released fact is not among `facts`. New facts pass. */
export function expectKept(topic: string, facts: Fact[]): void {
  if (RELEASE_WRITE) write(join(import.meta.dirname, RELEASE_WRITE, `${topic}.yaml`), facts);
  const show = ([subject, value]: Fact) => `${subject} => ${value}`;
  const promised = released(topic).map(show);
  const present = new Set(facts.map(show));
  expect(promised, `no release has a ${topic}.yaml`).not.toEqual([]);
  expect(
    promised.filter((fact) => !present.has(fact)),
    "released, but now missing or changed",
  ).toEqual([]);
}

function write(file: string, facts: Fact[]): void {
  const table = {};
  for (const [subject, value] of facts) table[subject] = [...new Set([...(table[subject] ?? []), value])].sort();
  const lines = Object.keys(table)
    .sort()
    .map((subject) => {
      const values = stringify(table[subject], { collectionStyle: "flow", flowCollectionPadding: false, lineWidth: 0 });
      return `${stringify(subject, { lineWidth: 0 }).trim()}: ${values}`;
    });
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, lines.join(""));
}
