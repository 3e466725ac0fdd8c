// What the reader sees: commands as they would type them, and the commands' real output.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { styleText } from "node:util";
import { formatSize } from "../../core/units.ts";

const BUILT_COMMAND = join(import.meta.dirname, "../../dist/url-vault.js");

export function heading(text: string): void {
  console.log(`\n${styled("bold", text)}`);
}

export function say(text: string): void {
  console.log(`\n${styled("green", text)}`);
}

/** Runs a command, which must succeed. */
export async function run(cwd: string, program: string, ...args: string[]): Promise<void> {
  assert.equal(await attempt(cwd, program, ...args), 0, `${program} failed`);
}

/** Runs a command, and returns its exit status. `url-vault` is the built one. */
export async function attempt(cwd: string, program: string, ...args: string[]): Promise<number> {
  prompt(cwd, [program, ...args].join(" "));
  const [file, ...first] =
    program === "url-vault" ? ([process.execPath, BUILT_COMMAND] as const) : ([program] as const);
  const child = spawn(file, [...first, ...args], { cwd, stdio: ["ignore", "inherit", "inherit"] });
  const [status] = await once(child, "close");
  return status;
}

/** Copies a file or a folder to the other side of the air gap. */
export function copyAcross(from: string, to: string, name: string): void {
  prompt(from, `cp -R ${name} ${join("..", basename(to), dirname(name))}/`);
  cpSync(join(from, name), join(to, name), { recursive: true });
}

export function writeAndShow(cwd: string, name: string, text: string): void {
  mkdirSync(dirname(join(cwd, name)), { recursive: true });
  writeFileSync(join(cwd, name), text);
  showFile(cwd, name);
}

export function showFile(cwd: string, name: string): string {
  const text = readFileSync(join(cwd, name), "utf8");
  prompt(cwd, `cat ${name}`);
  process.stdout.write(text);
  return text;
}

export function showTree(cwd: string, name: string): void {
  console.log(`\n${name}/`);
  showFolder(join(cwd, name), "");
}

function showFolder(dir: string, indent: string): void {
  const names = readdirSync(dir).sort();
  for (const name of names) {
    const last = name === names.at(-1);
    const line = `${indent}${last ? "└── " : "├── "}${name}`;
    const stats = statSync(join(dir, name));
    if (stats.isFile()) console.log(`${line}  ${styled("dim", formatSize(stats.size))}`);
    else if (name === ".url-vault") console.log(`${line}/  ${styled("dim", "the records")}`);
    else if (name.endsWith(".git")) console.log(`${line}/  ${styled("dim", "a git mirror")}`);
    else {
      console.log(`${line}/`);
      showFolder(join(dir, name), indent + (last ? "    " : "│   "));
    }
  }
}

function prompt(cwd: string, command: string): void {
  console.log(`\n${styled("cyan", `${basename(cwd)}$ ${command}`)}`);
}

function styled(style: Parameters<typeof styleText>[0], text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}
