import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runProgram } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { commandFile, expectKept, type Fact } from "./release.ts";

/** The help lists no aliases. */
const ALIASES = ["archive print", "archive inspect", "archive spawn"];

/** The facts of a command and of those below it. The subject is a flag, and the value a command that has it. */
async function factsOf(words: string[]): Promise<Fact[]> {
  const cwd = tempDir();
  const args = ["--import", join(import.meta.dirname, "list-options.js"), commandFile(), ...words, "--help"];
  const { status, stdout, stderr } = await runProgram(process.execPath, args, { cwd });
  const name = words.join(" ") || "url-vault";
  expect(status, `${name} --help: ${stderr}`).toBe(0);

  const { options, operands } = JSON.parse(readFileSync(join(cwd, "options.json"), "utf8"));
  const subjects = ["(command)", ...options.flatMap(describeOption)];
  for (const [index, { required, variadic }] of operands.entries()) {
    subjects.push(`(operand ${index + 1})`);
    if (!required) subjects.push(`(operand ${index + 1}) may be left out`);
    if (variadic) subjects.push(`(operand ${index + 1}) may be repeated`);
  }
  if (!operands.some(({ required }) => required) && !options.some(({ mandatory }) => mandatory)) {
    subjects.push("(needs no argument)");
  }
  const facts = subjects.map((subject): Fact => [subject, name]);

  const list = /^Commands:\n((?: .*\n)+)/m.exec(stdout)?.[1] ?? "";
  for (const [word] of list.matchAll(/(?<=^ {2})[a-z-]+/gm)) facts.push(...(await factsOf([...words, word])));
  return facts;
}

function describeOption({ long, short, required, optional, variadic, argChoices }): string[] {
  const dots = variadic ? "..." : "";
  const value = required ? ` <value${dots}>` : optional ? ` [value${dots}]` : "";
  return [
    (long ?? short) + value,
    ...(long && short ? [`${short} is ${long}`] : []),
    ...(argChoices ?? []).map((choice) => `${long}=${choice}`),
  ];
}

test("every released command, flag, short form and choice is still there", { timeout: 180_000 }, async () => {
  const facts = await factsOf([]);
  for (const alias of ALIASES) facts.push(...(await factsOf(alias.split(" "))));
  expectKept("commands", facts);
});
