import { lstatSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Command } from "commander";
import config from "../config.yaml";
import { VaultError } from "../core/error.ts";
import { makeFolder } from "../core/make-folder.ts";
import { printable } from "../core/printable.ts";
import service from "../examples/systemd/url-vault.service";
import timer from "../examples/systemd/url-vault.timer";
import proxy from "../examples/systemd/url-vault-serve.service";
import watcher from "../examples/systemd/url-vault-watch.service";
import plugins from "../prefetch.d/neovim-plugins.yaml";

const STARTER_LIST = "prefetch.d/neovim-plugins.yaml";
const STARTER_NOTE = `\n     Delete ${STARTER_LIST}, unless you want dozens of Neovim plugins mirrored.`;

export function define(command: Command): void {
  command
    .description(
      "Write a starter config.yaml, a list in prefetch.d/, an empty requests/, and systemd units in systemd/ that " +
        "run this installation. No file is overwritten. If a config already exists, no list is added.",
    )
    .argument("[DIR]", "where to write them; made if missing", ".")
    .addHelpText("after", "\nExamples:\n  url-vault init\n  url-vault init ~/url-vault")
    .action(init);
}

function init(dir: string): void {
  const configFile = resolve(dir, "config.yaml");
  if (printable(configFile) !== configFile) {
    throw new VaultError("usage", `${printable(dirname(configFile))}: the path has a control character`, {
      hint: "Choose another folder.",
    });
  }
  const files = {
    "config.yaml": withSchemaPath(config),
    // An existing config may read prefetch.d/, and would start to download everything in a new list.
    ...(exists(configFile) ? {} : { [STARTER_LIST]: withSchemaPath(plugins) }),
    "systemd/url-vault.service": withCommand(service, configFile),
    "systemd/url-vault.timer": timer,
    "systemd/url-vault-watch.service": withCommand(watcher, configFile),
    "systemd/url-vault-serve.service": withCommand(proxy, configFile),
  };
  makeFolder(join(dir, "requests"));
  for (const [name, text] of Object.entries(files)) {
    const path = join(dir, name);
    console.log(create(path, text) ? `wrote ${path}` : `kept  ${path} (already there)`);
  }
  console.log(nextSteps(dir, exists(join(dir, STARTER_LIST))));
}

function create(path: string, text: string): boolean {
  if (exists(path)) return false;
  makeFolder(dirname(path));
  writeFileSync(path, text, { flag: "wx" });
  return true;
}

/** A broken symbolic link counts too. */
function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

/** A path in this installation. The build puts this code in dist/. */
function installed(path: string): string {
  return join(import.meta.dirname, "..", path);
}

function withSchemaPath(yaml: string): string {
  return yaml.replace(/(?<=\$schema=)(?:\.\.\/)?(\S+)/, (_, schema: string) => pathToFileURL(installed(schema)).href);
}

/** Names node too, since a service's PATH has neither a version manager's node nor npm's global folder. */
function withCommand(unit: string, configFile: string): string {
  // systemd expands $VAR in arguments, but not in the program's own path.
  const [script, config] = [installed("dist/url-vault.js"), configFile].map((arg) =>
    systemdWord(arg.split("$").join("$$")),
  );
  return unit.replace(
    /(?<=^ExecStart=)\S+ url-vault(.*) --config \S+/m,
    (_, command: string) => `${systemdWord(process.execPath)} ${script}${command} --config ${config}`,
  );
}

/** systemd.syntax(7), "Quoting", and systemd.unit(5), "Specifiers". */
function systemdWord(word: string): string {
  return /^[\w/.@+-]+$/.test(word) ? word : `"${word.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}

function shellWord(word: string): string {
  return /^[\w/.@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function nextSteps(dir: string, hasStarter: boolean): string {
  const here = resolve(dir) === process.cwd();
  const sync = here ? "url-vault" : `url-vault --config ${shellWord(join(dir, "config.yaml"))}`;
  return `
Next:
  1. List what you need in ${join(dir, "config.yaml")} and ${join(dir, "prefetch.d")}/.${hasStarter ? STARTER_NOTE : ""}
  2. See the plan:  ${sync} --once --dry-run
  3. Fetch it:      ${sync} --once
  4. To refresh it every day:
       systemctl --user link ${shellWord(resolve(dir, "systemd"))}/url-vault*
       systemctl --user enable --now url-vault.timer
     To fetch miss logs as they arrive too, enable url-vault-watch.service instead of the timer.
  5. Write a bundle:  ${sync} pack --for lab --to trip.tar
  6. Carry it across, and there:
       url-vault unpack --root tree trip.tar
       url-vault serve --root tree        (or url-vault-serve.service)`;
}
