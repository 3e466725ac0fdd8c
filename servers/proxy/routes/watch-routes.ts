import { stat } from "node:fs/promises";
import { explain } from "../../../core/error.ts";
import type { ProxyContext } from "../handler.ts";
import type { LoadedRoutes } from "./loaded-routes.ts";

/** Polling the path works in every case: an editor that saves by renaming, a changed symlink, and a network disk. */
const POLL_MS = 250;

/** Returns a getter for the newest routes that loaded successfully. Throws if the first load fails. */
export async function watchRoutes(
  file: string,
  load: () => Promise<LoadedRoutes>,
  { options: { warn }, onClose }: ProxyContext,
): Promise<() => LoadedRoutes> {
  let tried = await versionOf(file);
  let seen = tried;
  let current = await load();
  let isClosed = false;

  async function poll(): Promise<void> {
    const before = seen;
    seen = await versionOf(file);
    // A file that is still changing may be half written.
    if (seen !== tried && seen === before) await reload();
    if (!isClosed) timer.refresh();
  }

  async function reload(): Promise<void> {
    tried = seen;
    try {
      const next = await load();
      if (isClosed) return next.release();
      current.release();
      current = next;
      warn(`${file}: the routes were reloaded`);
    } catch (error) {
      warn(`${explain(error).replace(/\.$/, "")}. The previous routes stay in use.`);
    }
  }

  const timer = setTimeout(poll, POLL_MS).unref();
  onClose(() => {
    isClosed = true;
    clearTimeout(timer);
    current.release();
  });
  return () => current;
}

function versionOf(file: string): Promise<string> {
  return stat(file).then(
    ({ ino, size, mtimeMs, ctimeMs }) => `${ino} ${size} ${mtimeMs} ${ctimeMs}`,
    () => "missing",
  );
}
