import { createWriteStream, rmSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Command } from "commander";
import type { Scope } from "../../archive/expression/scope.ts";
import { compileJoined, RESPONSE_BODY } from "../../archive/print/columns.ts";
import { onlyCapture } from "../../archive/print/only-capture.ts";
import { VaultError } from "../../core/error.ts";
import { temporaryFolder } from "../../core/temporary.ts";
import { interruptSignal } from "../interrupt.ts";
import { runChild } from "../run-child.ts";
import { wholeNumber } from "../whole-number.ts";
import { addExpressionOptions } from "./expression-options.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addLoadOptions } from "./input-options.ts";
import { addTerminatorOptions } from "./terminator-options.ts";

export function define(command: Command): void {
  command
    .description("Run a command with each PATH replaced by a temporary file that contains what get would print for it.")
    .usage("[options] [--] COMMAND [ARG...] PATH...")
    .argument("<COMMAND>", "a program, which is run without a shell")
    .argument("<ARG...>", "its arguments, and then the paths")
    .option("-n, --num-args <number>", "how many of the last arguments are paths", wholeNumber(1), 1);
  const expressions = addExpressionOptions(command, RESPONSE_BODY);
  const separator = addTerminatorOptions(command, { word: "separated", optional: true });
  const load = addLoadOptions(command);
  const filter = addFilterOptions(command);
  command.action(async (program: string, words: string[], { numArgs }: { numArgs: number }) => {
    if (words.length < numArgs) {
      throw new VaultError("usage", `--num-args is ${numArgs}, but the command is followed by only ${words.length}`);
    }
    const piecesOf = compileJoined(expressions(), separator());
    const scopes: Scope[] = [];
    for (const path of words.slice(-numArgs)) {
      const { scope, damage } = await onlyCapture(path, load(), filter());
      if (damage) throw damage;
      scopes.push(scope);
    }
    const isBody = expressions().join() === RESPONSE_BODY;
    await inTemporaryFolder(async (folder, signal) => {
      const files: string[] = [];
      for (const scope of scopes) {
        const file = join(folder, `${files.length + 1}${isBody ? extensionOf(scope) : ".tmp"}`);
        await pipeline(piecesOf(scope), createWriteStream(file, { mode: 0o600 }), { signal });
        files.push(file);
      }
      signal.throwIfAborted();
      process.exitCode = await runChild(program, [...words.slice(0, -numArgs), ...files], process.env);
    });
  });
}

async function inTemporaryFolder(use: (folder: string, signal: AbortSignal) => Promise<void>): Promise<void> {
  const signal = interruptSignal();
  const folder = temporaryFolder("run");
  try {
    await use(folder, signal);
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Viewer programs choose the file type by its extension. */
function extensionOf(scope: Scope): string {
  const extension = scope.contentType("response")?.preferred() ?? "";
  return /^\.\w+$/.test(extension) ? extension : ".tmp";
}
