// The two commands in which git talks to an origin.
import { join } from "node:path";
import { VaultError } from "../../core/error.ts";
import { formatDuration, formatSize } from "../../core/units.ts";
import { listDirectory, statIfThere } from "../../git/files.ts";
import { GitExit, type GitOptions, outputLines } from "../../git/run-git.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import { networkFailure } from "../../net/failure.ts";
import { watchRate } from "../../net/watch-rate.ts";
import { checkFreeDisk } from "../check-free-disk.ts";
import type { StageContext } from "../stage.ts";
import { Advertisement, shallowOrigin } from "./advertisement.ts";
import { gitFailure, OriginError } from "./git-failure.ts";
import type { Remote } from "./remote.ts";

const WATCH_MS = 200;
/** Git prints nothing while it checks a received pack. It may take this long, plus a second per megabyte. */
const CHECK_MS = 60_000;
/** An origin that reports progress may take this many timeouts to prepare its pack, before `min_rate` applies. */
const PREPARE_TIMEOUTS = 60;

const FETCH = [
  "fetch",
  "--stdin",
  "--progress",
  "--no-tags",
  "--no-prune",
  "--no-write-fetch-head",
  "--no-recurse-submodules",
  "--no-auto-maintenance",
  // Without it, git only warns that it left a shallow origin's commits incomplete.
  "--update-shallow",
];

export async function listRemote(
  remote: Remote,
  excludeRefs: string[],
  repo: ScratchRepo,
  context: StageContext,
): Promise<Advertisement> {
  const advertisement = new Advertisement(excludeRefs);
  const output = await runWithRemote(["ls-remote", "--symref"], remote, repo, context, {});
  for (const line of outputLines(output)) advertisement.addLine(line);
  return advertisement;
}

/** Fetches these objects and their history into `repo`, without writing refs. Returns the number of bytes received. */
export async function fetchObjects(
  remote: Remote,
  ids: string[],
  repo: ScratchRepo,
  context: StageContext,
): Promise<number> {
  const { maxBodyBytes = Infinity } = context.settings;
  let bytes = 0;
  const watch = () => {
    const grown = Math.max(0, sizeOf(repo.objects) - before - bytes);
    bytes += grown;
    context.onBytes(grown);
    if (bytes > maxBodyBytes) {
      throw new VaultError("failed", `the transfer is larger than max_body_size (${formatSize(maxBodyBytes)})`);
    }
    checkFreeDisk(context.settings);
    return bytes;
  };
  const before = sizeOf(repo.objects);
  watch();
  await runWithRemote(FETCH, remote, repo, context, { input: ids, watch });
  watch();
  if (statIfThere(join(repo.gitDir, "shallow"))) throw shallowOrigin();
  return bytes;
}

interface RemoteRunOptions extends Pick<GitOptions, "input"> {
  /** Called now and then. Returns the bytes received so far, or throws to stop git. */
  watch?(): number;
}

/** Git has no time-out for ssh and git URLs, a TLS handshake or a credential helper, so silence is timed here. */
async function runWithRemote(
  args: string[],
  remote: Remote,
  repo: ScratchRepo,
  context: StageContext,
  options: RemoteRunOptions,
): Promise<string> {
  const { timeoutMs } = context.settings;
  const stop = new AbortController();
  let lastActivity = performance.now();
  let lastBytes = 0;
  let received = false;
  const preparedBy = lastActivity + PREPARE_TIMEOUTS * timeoutMs;
  // Not git's own lowSpeedLimit, which would end an origin that is still counting objects.
  const endWatch = watchRate(
    context.settings,
    () => (received || (lastBytes === 0 && performance.now() < preparedBy) ? undefined : lastBytes),
    (error) => stop.abort(new OriginError(networkFailure(error))),
  );
  const timer = setInterval(() => {
    try {
      const bytes = options.watch?.() ?? 0;
      if (bytes > lastBytes) [lastBytes, lastActivity] = [bytes, performance.now()];
      const limit = timeoutMs + (received ? CHECK_MS + bytes / 1000 : 0);
      if (performance.now() - lastActivity < limit) return;
      throw new OriginError({ detail: `no data for ${formatDuration(limit)}`, retry: {} });
    } catch (error) {
      stop.abort(error);
    }
  }, WATCH_MS);
  try {
    return await repo.run([...args, remote.url], {
      env: remote.env,
      config: remote.config,
      input: options.input,
      signal: AbortSignal.any([context.signal, stop.signal]),
      mayLinger: true,
      onStderr(text) {
        lastActivity = performance.now();
        received ||= /(?:^|[\r\n])(?:Receiving objects: 100%.*done|Resolving deltas|Checking connectivity)/.test(text);
      },
    });
  } catch (error) {
    throw error instanceof GitExit ? new OriginError(gitFailure(error.stderr)) : error;
  } finally {
    clearInterval(timer);
    endWatch();
  }
}

function sizeOf(path: string): number {
  const stats = statIfThere(path);
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  const received = listDirectory(path).filter(({ name }) => !/^tmp_idx_|\.(?:idx|keep)$/.test(name));
  return received.reduce((sum, { name }) => sum + sizeOf(join(path, name)), 0);
}
