// Names are bytes in an unknown encoding, so they are decoded as Latin-1, which also sorts them as bytes.
import { type BigIntStats, lstatSync, readdirSync, statSync } from "node:fs";
import { errorCode, isMissing } from "../../core/error.ts";

export interface Visit {
  /** Relative to `top`. Empty for `top` itself. */
  path: string;
  /** The full path, for `fs` calls. */
  file: Buffer;
  /** Absent if `stat` failed. */
  stats?: BigIntStats;
  /** For a link to one of its own parent directories: that directory's path. It is not entered again. */
  loopsTo?: string;
  /** Why it has no `stats`, or why the directory could not be listed. */
  error?: unknown;
}

/** `top` and all below it, in the order of their paths if each directory's ended in `/`. */
export function walk(top: string, followLinks: boolean): Generator<Visit> {
  const base = Buffer.from(top).toString("latin1");
  const ancestors = new Map<string, string>();

  function statPath(path: string): Visit {
    const file = Buffer.from(path ? `${base}/${path}` : base, "latin1");
    try {
      return { path, file, stats: (followLinks && statTarget(file)) || lstatSync(file, { bigint: true }) };
    } catch (error) {
      return { path, file, error };
    }
  }

  /** Only names are kept, since a directory may hold a million. */
  function list({ path, file }: Visit): string[] {
    const keys = readdirSync(file, { encoding: "buffer", withFileTypes: true }).map((item) => {
      const below = (path && `${path}/`) + item.name.toString("latin1");
      const isDirectory = item.isDirectory() || (item.isSymbolicLink() && statPath(below).stats?.isDirectory());
      return isDirectory ? `${below}/` : below;
    });
    return keys.sort().map((key) => key.replace(/\/$/, ""));
  }

  function* enter(visit: Visit): Generator<Visit> {
    const id = visit.stats?.isDirectory() ? identityOf(visit.stats) : undefined;
    if (id === undefined || ancestors.has(id)) return yield { ...visit, loopsTo: id && ancestors.get(id) };
    let paths: string[];
    try {
      paths = list(visit);
    } catch (error) {
      return yield { ...visit, error };
    }
    yield visit;
    ancestors.set(id, visit.path);
    for (const path of paths) yield* enter(statPath(path));
    ancestors.delete(id);
  }

  return enter(statPath(""));
}

/** An id that all hard links to one file share. */
export function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

/** Undefined for a link that leads nowhere. */
function statTarget(file: Buffer): BigIntStats | undefined {
  try {
    return statSync(file, { bigint: true });
  } catch (error) {
    if (isMissing(error) || errorCode(error) === "ELOOP") return undefined;
    throw error;
  }
}
