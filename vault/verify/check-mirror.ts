import { join } from "node:path";
import { temporaryFolder } from "../../core/temporary.ts";
import { formatCount } from "../../core/units.ts";
import { listDirectory, readPlainFile, statIfThere } from "../../git/files.ts";
import { lendObjects } from "../../git/lend-objects.ts";
import { listPacks } from "../../git/packs.ts";
import { isObjectId, isRefName, objectFormatOf, PRIVATE_REFS, type Refs, readHead, readRefs } from "../../git/refs.ts";
import { GitExit, unlessGitFails } from "../../git/run-git.ts";
import { StandIn } from "../../git/stand-in.ts";
import { type Fault, faultOf } from "./finding.ts";
import { findRottenObjects } from "./rotten-objects.ts";

/**
 * What is wrong with the mirror at an absolute path. `isOurs`: url-vault wrote it, so its lists can be held against its
 * refs. An update that is under way, or was killed, has left those lists behind, and that is no fault.
 */
export async function checkMirror(mirror: string, isOurs: boolean, signal: AbortSignal): Promise<Fault[]> {
  let standIn: StandIn | undefined;
  try {
    if (!statIfThere(mirror)?.isDirectory()) return [{ problem: "missing" }];
    // In the reverse of the order in which an update writes them.
    const listed = isOurs ? readListedRefs(mirror) : new Map();
    const refs = readRefs(mirror);
    const faults = [
      ...checkHead(mirror, isOurs ? refs : new Map()),
      ...checkPackedRefs(mirror),
      ...checkPackList(mirror),
    ];

    // Not in the tree, which may be read-only.
    standIn = new StandIn(temporaryFolder("verify"), signal);
    const packs = listPacks(mirror);
    const hasLongNames = packs.some((name) => name.length > "pack-".length + 40);
    standIn.setFormat(objectFormatOf(refs) ?? (hasLongNames ? "sha256" : "sha1"));
    const found = await findRottenObjects(mirror, standIn);
    for (const file of [...found.packs.map((name) => `objects/pack/${name}.pack`), ...found.loose]) {
      faults.push(rotten(`${file} fails its checksums`));
    }
    // Whatever git said from here on would only repeat those.
    if (faults.length > 0) return faults;
    lendObjects(mirror, standIn);
    return (await checkHistory(refs, standIn)) ?? (await checkListedRefs(mirror, listed, refs, standIn));
  } catch (error) {
    signal.throwIfAborted();
    return [faultOf(error)];
  } finally {
    standIn?.remove();
  }
}

/** Text that changes whenever a writer changes the mirror. */
export function mirrorStamp(mirror: string): string {
  const names = ["", "HEAD", "packed-refs", "info/refs", "objects/info/packs", "objects/pack"];
  return names.map((name) => statIfThere(join(mirror, name))?.ctimeMs).join();
}

function checkHead(mirror: string, refs: Refs): Fault[] {
  const text = readPlainFile(join(mirror, "HEAD"));
  if (text === undefined) return [missing("HEAD is gone")];
  const branch = readHead(mirror);
  if (branch === undefined) return isObjectId(text.trim()) ? [] : [rotten("HEAD names no branch")];
  const hasBranches = [...refs.keys()].some((name) => name.startsWith("refs/heads/"));
  return hasBranches && !refs.has(branch) ? [missing(`HEAD names ${shown(branch)}, which is gone`)] : [];
}

function checkPackedRefs(mirror: string): Fault[] {
  const lines = readPlainFile(join(mirror, "packed-refs"))?.split(/\r?\n/) ?? [""];
  if (lines.pop() !== "") return [rotten("packed-refs is cut off")];
  const bad = lines.findIndex((line, index) => {
    const [id = "", name = "", more] = line.split(" ");
    if (line.startsWith("^")) return !isObjectId(line.slice(1));
    return !(index === 0 && line.startsWith("# pack-refs with:")) && !(isObjectId(id) && isRefName(name) && !more);
  });
  return bad < 0 ? [] : [rotten(`line ${bad + 1} of packed-refs is no ref`)];
}

function checkPackList(mirror: string): Fault[] {
  const lines = readPlainFile(join(mirror, "objects/info/packs"))?.split(/\r?\n/) ?? [];
  const present = new Set(listDirectory(join(mirror, "objects/pack")).map(({ name }) => name));
  return lines.filter(Boolean).flatMap((line) => {
    const name = /^P (pack-[\da-f]+)\.pack$/.exec(line)?.[1];
    if (name === undefined) return [rotten("objects/info/packs has a line that names no pack")];
    const gone = [`${name}.pack`, `${name}.idx`].find((file) => !present.has(file));
    return gone ? [missing(`objects/pack/${gone} is gone`)] : [];
  });
}

/** Undefined if every object that a ref leads to is there. */
async function checkHistory(refs: Refs, standIn: StandIn): Promise<Fault[] | undefined> {
  if (refs.size === 0) return undefined;
  try {
    await standIn.run(["rev-list", "--objects", "--quiet", "--stdin"], { input: [...new Set(refs.values())] });
    return undefined;
  } catch (error) {
    if (!(error instanceof GitExit)) throw error;
    return [missing(`the history of a ref is not whole (${error.message})`)];
  }
}

/** `info/refs` is the only second copy of the refs, which have no checksum. */
async function checkListedRefs(mirror: string, listed: Refs, refs: Refs, standIn: StandIn): Promise<Fault[]> {
  const differing = [...listed].filter(([name, id]) => refs.get(name) !== id);
  const [first] = differing;
  if (!first) return [];
  const timeOf = (name: string): number => statIfThere(join(mirror, name))?.mtimeMs ?? 0;
  // Equal times tell nothing, since file times are coarse.
  // If the list may merely be behind, all that it names must still be reachable, since no update drops a commit.
  const isBehind =
    timeOf("info/refs") <= timeOf("packed-refs") || differing.every(([name]) => name.startsWith(PRIVATE_REFS));
  const input = [...differing.map(([, id]) => id), ...Array.from(refs.values(), (id) => `^${id}`)];
  if (isBehind && (await unlessGitFails(standIn.run(["rev-list", "-1", "--stdin"], { input }))) === "") return [];
  return [rotten(`packed-refs and info/refs disagree on ${formatCount(differing.length, "ref")}: ${shown(first[0])}`)];
}

function readListedRefs(mirror: string): Refs {
  const lines = readPlainFile(join(mirror, "info/refs"))?.matchAll(/^(\w+)\t([^^\r\n]+)$/gm) ?? [];
  return new Map(Array.from(lines, ([, id = "", name = ""]) => [name, id]));
}

const shown = (ref: string): string => Buffer.from(ref, "latin1").toString();
const rotten = (detail: string): Fault => ({ problem: "rotten", detail });
const missing = (detail: string): Fault => ({ problem: "missing", detail });
