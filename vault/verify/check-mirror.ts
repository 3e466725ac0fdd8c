import { join } from "node:path";
import { temporaryFolder } from "../../core/temporary.ts";
import { formatCount } from "../../core/units.ts";
import { listDirectory, readPlainFile, statIfThere } from "../../git/files.ts";
import { listPacks } from "../../git/packs.ts";
import { isObjectId, isRefName, objectFormatOf, PRIVATE_REFS, type Refs, readHead, readRefs } from "../../git/refs.ts";
import { GitExit, unlessGitFails } from "../../git/run-git.ts";
import { ScratchRepo } from "../../git/scratch-repo.ts";
import { shareObjects } from "../../git/share-objects.ts";
import { findCorruptObjects } from "./corrupt-objects.ts";
import { type Problem, problemFromError } from "./finding.ts";

/**
 * Checks the mirror at an absolute path. `isOurs` means that url-vault wrote it, so its lists can be compared with its
 * refs. The lists may be out of date after a running or killed update, and that is not damage.
 */
export async function checkMirror(mirror: string, isOurs: boolean, signal: AbortSignal): Promise<Problem[]> {
  let repo: ScratchRepo | undefined;
  try {
    if (!statIfThere(mirror)?.isDirectory()) return [{ problem: "missing" }];
    // In the reverse of the order in which an update writes them.
    const listed = isOurs ? readListedRefs(mirror) : new Map();
    const refs = readRefs(mirror);
    const problems = [
      ...checkHead(mirror, isOurs ? refs : new Map()),
      ...checkPackedRefs(mirror),
      ...checkPackList(mirror),
    ];

    // Not in the tree, which may be read-only.
    repo = new ScratchRepo(temporaryFolder("verify"), signal);
    const packs = listPacks(mirror);
    const hasLongNames = packs.some((name) => name.length > "pack-".length + 40);
    repo.setFormat(objectFormatOf(refs) ?? (hasLongNames ? "sha256" : "sha1"));
    const found = await findCorruptObjects(mirror, repo);
    for (const file of [...found.packs.map((name) => `objects/pack/${name}.pack`), ...found.loose]) {
      problems.push(corrupt(`${file} fails its checksums`));
    }
    // Further checks would only report the same problems again.
    if (problems.length > 0) return problems;
    shareObjects(mirror, repo);
    return (await checkHistory(refs, repo)) ?? (await checkListedRefs(mirror, listed, refs, repo));
  } catch (error) {
    signal.throwIfAborted();
    return [problemFromError(error)];
  } finally {
    repo?.remove();
  }
}

/** Text that changes whenever a writer changes the mirror. */
export function mirrorStamp(mirror: string): string {
  const names = ["", "HEAD", "packed-refs", "info/refs", "objects/info/packs", "objects/pack"];
  return names.map((name) => statIfThere(join(mirror, name))?.ctimeMs).join();
}

function checkHead(mirror: string, refs: Refs): Problem[] {
  const text = readPlainFile(join(mirror, "HEAD"));
  if (text === undefined) return [missing("HEAD is missing")];
  const branch = readHead(mirror);
  if (branch === undefined) return isObjectId(text.trim()) ? [] : [corrupt("HEAD names no branch")];
  const hasBranches = [...refs.keys()].some((name) => name.startsWith("refs/heads/"));
  return hasBranches && !refs.has(branch) ? [missing(`HEAD names ${shown(branch)}, which is missing`)] : [];
}

function checkPackedRefs(mirror: string): Problem[] {
  const lines = readPlainFile(join(mirror, "packed-refs"))?.split(/\r?\n/) ?? [""];
  if (lines.pop() !== "") return [corrupt("packed-refs is truncated")];
  const bad = lines.findIndex((line, index) => {
    const [id = "", name = "", more] = line.split(" ");
    if (line.startsWith("^")) return !isObjectId(line.slice(1));
    return !(index === 0 && line.startsWith("# pack-refs with:")) && !(isObjectId(id) && isRefName(name) && !more);
  });
  return bad < 0 ? [] : [corrupt(`line ${bad + 1} of packed-refs is not a valid ref`)];
}

function checkPackList(mirror: string): Problem[] {
  const lines = readPlainFile(join(mirror, "objects/info/packs"))?.split(/\r?\n/) ?? [];
  const present = new Set(listDirectory(join(mirror, "objects/pack")).map(({ name }) => name));
  return lines.filter(Boolean).flatMap((line) => {
    const name = /^P (pack-[\da-f]+)\.pack$/.exec(line)?.[1];
    if (name === undefined) return [corrupt("objects/info/packs has a line that names no pack")];
    const gone = [`${name}.pack`, `${name}.idx`].find((file) => !present.has(file));
    return gone ? [missing(`objects/pack/${gone} is missing`)] : [];
  });
}

/** Undefined if every object that the refs reach exists. */
async function checkHistory(refs: Refs, repo: ScratchRepo): Promise<Problem[] | undefined> {
  if (refs.size === 0) return undefined;
  try {
    await repo.run(["rev-list", "--objects", "--quiet", "--stdin"], { input: [...new Set(refs.values())] });
    return undefined;
  } catch (error) {
    if (!(error instanceof GitExit)) throw error;
    return [missing(`the history of a ref is incomplete (${error.message})`)];
  }
}

/** `info/refs` is the only second copy of the refs, which have no checksum. */
async function checkListedRefs(mirror: string, listed: Refs, refs: Refs, repo: ScratchRepo): Promise<Problem[]> {
  const differing = [...listed].filter(([name, id]) => refs.get(name) !== id);
  const [first] = differing;
  if (!first) return [];
  const timeOf = (name: string): number => statIfThere(join(mirror, name))?.mtimeMs ?? 0;
  // Equal times prove nothing, since file times are coarse. If the list may just be out of date, every id in it must
  // still be reachable, since an update never drops a commit.
  const isBehind =
    timeOf("info/refs") <= timeOf("packed-refs") || differing.every(([name]) => name.startsWith(PRIVATE_REFS));
  const input = [...differing.map(([, id]) => id), ...Array.from(refs.values(), (id) => `^${id}`)];
  if (isBehind && (await unlessGitFails(repo.run(["rev-list", "-1", "--stdin"], { input }))) === "") return [];
  return [corrupt(`packed-refs and info/refs disagree on ${formatCount(differing.length, "ref")}: ${shown(first[0])}`)];
}

function readListedRefs(mirror: string): Refs {
  const lines = readPlainFile(join(mirror, "info/refs"))?.matchAll(/^(\w+)\t([^^\r\n]+)$/gm) ?? [];
  return new Map(Array.from(lines, ([, id = "", name = ""]) => [name, id]));
}

const shown = (ref: string): string => Buffer.from(ref, "latin1").toString();
const corrupt = (detail: string): Problem => ({ problem: "rotten", detail });
const missing = (detail: string): Problem => ({ problem: "missing", detail });
