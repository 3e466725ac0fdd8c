import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { readInputText } from "../../core/input-file.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { Project, ProjectReader } from "../shared/project.ts";
import { foldersUpFrom } from "../shared/project-file.ts";
import type { PackageSpec, Request } from "../shared/request.ts";
import { isDatabaseName, lookupUrl, PUBLIC_DATABASE } from "./checksum-database.ts";
import { type GoSettings, readGoSettings } from "./go-settings.ts";
import { isModulePath, isVersion, prefixesOf } from "./module.ts";
import { parseGoMod } from "./parse-go-mod.ts";
import { readGoSum } from "./read-go-sum.ts";

export const reader: ProjectReader = {
  readLock(name, text, project) {
    const isGoSum = ["go.sum", "go.work.sum"].includes(basename(name));
    return isGoSum
      ? readGoSum(text, join(project.folder, basename(name).replace("go.sum", "go.mod")), project)
      : undefined;
  },
  readCommand,
};

/** The flags of go get, install and run whose value may be the next word. */
const TAKES_VALUE =
  /^--?(?:C|o|p|exec|tags|mod|modfile|overlay|pgo|pkgdir|toolexec|buildmode|compiler|installsuffix|covermode|coverpkg|(?:asm|gccgo|gc|ld)flags)$/;

interface GoCommand {
  /** The subcommand. For `go mod`, it is the word after `mod`. */
  subcommand?: string;
  /** Each as `-name=value`. */
  flags: string[];
  operands: string[];
}

function readCommand(argv: readonly string[], project: Project): Request[] {
  const command = parseCommand(argv);
  if (!command.subcommand && !findUp(project.folder, "go.mod") && !findUp(project.folder, "go.work")) return [];
  const settings = readGoSettings(project.env ?? {});
  if (!settings) return [];
  const named = namedSpecs(command);
  // With a version, `go install` and `go run` ignore the project.
  const ignoresProject = named.length > 0 && ["install", "run"].includes(command.subcommand ?? "");
  const specs = [
    ...named,
    ...(ignoresProject ? [] : projectSpecs([...settings.flags, ...command.flags], settings, project)),
  ]
    .filter(({ name }) => settings.isProxied(name))
    .map((spec) => (settings.proxy ? { ...spec, registry: settings.proxy } : spec));
  return [...specs.map((spec) => ({ spec })), ...databaseRequests(specs, settings, project)];
}

function parseCommand([program = "", ...args]: readonly string[]): GoCommand {
  const flags: string[] = [];
  const words: string[] = [];
  if (!/^go(?:1[\w.]*|\.exe)?$/.test(basename(program))) return { flags, operands: [] };
  // What follows the package of `go run` is for that program.
  while (args.length > 0 && !(words[0] === "run" && words.length === 2)) {
    const word = args.shift() ?? "";
    if (word.startsWith("-")) flags.push(TAKES_VALUE.test(word) ? `${word}=${args.shift()}` : word);
    else words.push(word);
  }
  const [subcommand, ...operands] = words[0] === "mod" ? words.slice(1) : words;
  return { subcommand, flags, operands };
}

function namedSpecs({ subcommand = "", operands }: GoCommand): PackageSpec[] {
  if (!["get", "install", "run", "download"].includes(subcommand)) return [];
  return operands.flatMap((operand): PackageSpec[] => {
    const [name = "", version] = operand.split("@");
    const isRemote = prefixesOf(name).length > 0 && (version !== undefined || subcommand === "get");
    // `patch` depends on the version that the project has now, so it is left to the client's own miss.
    if (!isRemote || version === "none" || version === "patch") return [];
    return [version ? { kind: "go", name, version } : { kind: "go", name }];
  });
}

function projectSpecs(flags: string[], settings: GoSettings, project: Project): PackageSpec[] {
  const flag = (name: string): string | undefined =>
    flags.findLast((word) => word.replace(/^--?/, "").startsWith(`${name}=`))?.replace(/^[^=]*=/, "");
  const folder = resolve(project.folder, flag("C") ?? ".");
  const workspace = settings.workspace === "off" ? undefined : settings.workspace || findUp(folder, "go.work");
  const main = workspace ?? findUp(folder, "go.mod");
  if (!main) return [];
  const hasVendor = existsSync(join(dirname(main), "vendor/modules.txt"));
  if ((flag("mod") ?? (hasVendor ? "vendor" : "")) === "vendor") return [];

  const modFile = flag("modfile");
  const used = workspace && parseGoMod(readOrEmpty(workspace)).uses.map((use) => resolve(dirname(main), use, "go.mod"));
  const files = used ? [main, ...used] : [modFile ? resolve(folder, modFile) : main];
  const own = new Set(files.map((file) => parseGoMod(readOrEmpty(file)).path));
  return files
    .flatMap((file) => readGoSum(readOrEmpty(`${file.replace(/\.mod$/, "")}.sum`), file, project))
    .map(({ spec }) => spec)
    .filter((spec) => spec.locked || !own.has(spec.name));
}

/** A spec cannot name a checksum database. Once these URLs are in the tree, they show the sync which one is in use. */
function databaseRequests(
  specs: PackageSpec[],
  { database, proxy, isChecked }: GoSettings,
  project: Project,
): Request[] {
  const checked = specs.filter(({ name, locked }) => !locked && isChecked(name));
  if (!database || checked.length === 0) return [];
  const { name, url } = database;
  const modules = checked
    .map(({ name: path, version = "" }) => ({ path, version }))
    .filter(({ path, version }) => isModulePath(path) && isVersion(version));
  const probe = `${proxy ?? configuredRegistry(project.options, "go")}sumdb/${name}/supported`;
  const probes = name !== PUBLIC_DATABASE && isDatabaseName(name) ? [probe] : [];
  const urls = url ? modules.map((module) => lookupUrl(url, module)) : probes;
  return urls.map((url) => ({ download: { url, optional: true, immutable: true } }));
}

function findUp(folder: string, name: string): string | undefined {
  return foldersUpFrom(folder)
    .map((parent) => join(parent, name))
    .find((file) => existsSync(file));
}

function readOrEmpty(file: string): string {
  return existsSync(file) ? readInputText(file) : "";
}
