// What a package's install scripts will download, read from its manifest. No script is run.
import { quote } from "../../core/input-file.ts";
import { parseJsonObject, type Table, tableOf, textOf } from "../shared/fields.ts";
import type { Platform } from "../shared/options.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { runsOn } from "./manifest.ts";
import { abiOf, nodeVersionsOf } from "./node-versions.ts";
import { filesInTarball, type PackageFiles } from "./package-files.ts";
import { prebuildUrl, preGypUrl, type Target } from "./prebuilt-urls.ts";

interface Command {
  program: string;
  args: string[];
}

const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall"];
/** node-gyp-build compiles only if the package has no binary for the platform, which its manifest does not say. */
const COMPILERS = ["node-gyp", "node-gyp-build", "node-gyp-build-optional-packages"];
const KNOWN_PROGRAMS = [...COMPILERS, "node-pre-gyp", "prebuild-install", "cd", "echo", "exit", "true", ":"];
/** `process.release.headersUrl` of the official builds is below this. */
const NODE_RELEASES = "https://nodejs.org/download/release/";
/** Real scripts are far shorter. A longer one is cut, which limits the work for scripts that run each other. */
const MAX_SCRIPT_LENGTH = 1024;

export async function followTarballScripts(tarball: StoredFile, context: ResolveContext): Promise<void> {
  const files = await filesInTarball(tarball).catch(() => undefined);
  if (files) followPackageScripts(files, context);
  else context.warn(`${tarball.url.href} cannot be read as a package, so its install scripts are not known`);
}

export function followPackageScripts(files: PackageFiles, context: ResolveContext): void {
  const manifest = parseJsonObject(files.get("package.json")) ?? {};
  const scripts = tableOf(manifest.scripts);
  // Clients add this script themselves. In a registry's metadata, `npm publish` has added it already.
  const isImplied = files.has("binding.gyp") && manifest.gypfile !== false && !scripts.install && !scripts.preinstall;
  followScripts(isImplied ? { ...manifest, scripts: { ...scripts, install: "node-gyp rebuild" } } : manifest, context);
}

export function followScripts(manifest: Table, context: ResolveContext): void {
  const scripts = tableOf(manifest.scripts);
  const platforms = context.options.platforms.filter((platform) => runsOn(manifest, [platform]));
  const commands = INSTALL_SCRIPTS.flatMap((name) => commandsOf(scripts, name));
  if (commands.length === 0 || platforms.length === 0) return;
  const warn = (text: string): void =>
    context.warn(`${quote(`${textOf(manifest.name)}@${textOf(manifest.version)}`)} ${text}`);
  const advice = "If the install fails offline, run it once under url-vault record on the connected side.";
  const other = commands.find(({ program }) => !KNOWN_PROGRAMS.includes(program));
  if (other) {
    warn(`has an install script that may download more: ${quote([other.program, ...other.args].join(" "))}. ${advice}`);
  }

  const urlFor = prebuiltUrlFinder(manifest, commands);
  const compiles = commands.some(isCompiling);
  if (!urlFor && !compiles) return;
  const configured = nodeVersionsOf(context.options);
  const nodes = configured.length > 0 ? configured : [process.versions.node];
  const wanted = nodes.flatMap((node) => {
    const abi = abiOf(node);
    return platforms.map((platform) => {
      const url = abi && urlFor?.({ platform, node, abi });
      return {
        platform,
        node,
        archive: url && /^https?:/.test(url) ? { url, immutable: true, optional: true } : undefined,
      };
    });
  });
  if (configured.length === 0) {
    const missing = urlFor ? `its archive is chosen for Node ${nodes[0]}` : "Node's headers are not downloaded";
    warn(`is a native module, and node_versions is not set, so ${missing}. Set it to the offline machines' versions.`);
  }
  for (const { archive } of wanted) if (archive) context.download(archive);
  for (const { platform, node } of wanted.filter(({ archive }) => !archive || !context.read(archive))) {
    if (compiles && configured.length > 0) downloadHeaders(node, platform, context);
    else if (urlFor)
      warn(`has no known prebuilt archive for Node ${node} on ${platform.os}-${platform.cpu}. ${advice}`);
  }
}

/** The simple commands of a script, and of the scripts that it runs by name. */
function commandsOf(scripts: Table, name: string, depth = 0): Command[] {
  const text = (textOf(scripts[name]) ?? "").slice(0, MAX_SCRIPT_LENGTH);
  return text.split(/&&|\|\||[;|\n]/).flatMap((part) => {
    const words = part
      .replace(/["'()]/g, "")
      .split(/\s+/)
      .filter(Boolean);
    const start = words.findIndex((word) => !/^(?:\w+=.*|npx|cross-env|--?\w.*)$/.test(word));
    const [path, ...args] = start < 0 ? [] : words.slice(start);
    if (path === undefined) return [];
    const program = path.slice(path.lastIndexOf("/") + 1);
    const script = ["npm", "pnpm", "yarn"].includes(program) && args[0] === "run" ? args[1] : undefined;
    return script && depth === 0 && textOf(scripts[script]) ? commandsOf(scripts, script, 1) : [{ program, args }];
  });
}

function prebuiltUrlFinder(manifest: Table, commands: Command[]): ((target: Target) => string | undefined) | undefined {
  const prebuild = commands.find(({ program }) => program === "prebuild-install");
  if (prebuild) return (target) => prebuildUrl(manifest, prebuild.args, target);
  const preGyp = commands.find(({ program }) => program === "node-pre-gyp");
  // A script of the package's own may be what runs node-pre-gyp.
  const downloads = preGyp ? !isFromSource(preGyp) : textOf(tableOf(manifest.binary).host);
  return downloads ? (target) => preGypUrl(manifest, target) : undefined;
}

function isCompiling(command: Command): boolean {
  if (command.program !== "node-pre-gyp") return COMPILERS.includes(command.program);
  return isFromSource(command) || command.args.includes("--fallback-to-build");
}

function isFromSource({ args }: Command): boolean {
  return args.some((arg) => ["--build-from-source", "build", "rebuild"].includes(arg));
}

/** What node-gyp downloads before it compiles. */
function downloadHeaders(node: string, { os, cpu }: Platform, context: ResolveContext): void {
  const library = os === "win32" ? [`win-${cpu === "ia32" ? "x86" : cpu}/node.lib`] : [];
  for (const file of [`node-v${node}-headers.tar.gz`, "SHASUMS256.txt", ...library]) {
    context.download({ url: `${NODE_RELEASES}v${node}/${file}`, immutable: true });
  }
}
