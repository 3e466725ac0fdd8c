import { type BigIntStats, readlinkSync } from "node:fs";
import { posix } from "node:path";
import { hashFile } from "../hash-file.ts";
import { escapeName } from "./escape-name.ts";
import { identityOf, type Visit, walk } from "./walk.ts";

/** `url-vault describe --help` says what each does. */
export interface DescribeOptions {
  numbers?: boolean;
  literal?: boolean;
  modes?: boolean;
  mtimes?: boolean;
  /** True by default. */
  sizes?: boolean;
  relative?: boolean;
  dereference?: boolean;
  dirSlash?: boolean;
  timePrecision?: number;
  hashLength?: number;
  /** Called for anything that cannot be read. Its line is produced next, and ends in `unreadable`. */
  onError(error: unknown): void;
}

interface InputPath {
  input: number;
  path: string;
}

const NANOSECONDS = 1_000_000_000n;

/** Yields a line for everything at and under the inputs. Lines are bytes, decoded as Latin-1. */
export function* describe(inputs: string[], options: DescribeOptions): Generator<string> {
  const show = options.literal ? (name: string): string => name : escapeName;
  const numbered = options.numbers || inputs.length > 1;
  const nameOf = ({ input, path }: InputPath): string =>
    numbered ? `${input}${path && "/"}${show(path)}` : show(path) || ".";
  const refer = (from: InputPath, to: InputPath): string =>
    options.relative && from.input === to.input
      ? `ref => ${show(posix.relative(posix.dirname(`/${from.path}`), `/${to.path}`) || ".")}`
      : `ref ==> ${nameOf(to)}`;
  // The latest name of each file, so that renaming one of many changes few lines.
  const latest = new Map<string, InputPath>();
  const anyMayRecur = inputs.length > 1 || options.dereference;

  for (const [input, top] of inputs.entries()) {
    for (const visit of walk(top, options.dereference ?? false)) {
      const { path, stats, loopsTo } = visit;
      const location = { input, path };
      let earlier = loopsTo === undefined ? undefined : { input, path: loopsTo };
      if (stats && !stats.isDirectory() && (anyMayRecur || stats.nlink > 1n)) {
        earlier = latest.get(identityOf(stats));
        latest.set(identityOf(stats), location);
      }
      const name = nameOf(location) + (options.dirSlash && stats?.isDirectory() ? "/" : "");
      yield `${name} ${earlier ? refer(location, earlier) : attributesOf(visit, show, options).join(" ")}`;
    }
  }
}

function attributesOf(
  { file, stats, error }: Visit,
  show: (name: string) => string,
  options: DescribeOptions,
): string[] {
  const kind = stats?.isDirectory() ? "dir" : stats?.isFile() ? "reg" : stats?.isSymbolicLink() ? "sym" : "???";
  const attributes = [kind];
  if (stats && options.modes) attributes.push(`mode ${(stats.mode & 0o7777n).toString(8)}`);
  if (stats && options.mtimes) attributes.push(`mtime [${formatTime(stats, options.timePrecision ?? 0)}]`);
  if (stats && options.sizes !== false && (kind === "reg" || kind === "???")) attributes.push(`size ${stats.size}`);
  try {
    if (error) throw error;
    if (kind === "reg") attributes.push(`sha256 ${hashFile(file).digest("hex").slice(0, options.hashLength)}`);
    if (kind === "sym") attributes.push(`-> ${show(readlinkSync(file, "latin1"))}`);
  } catch (cause) {
    options.onError(cause);
    attributes.push("unreadable");
  }
  return attributes;
}

/** In UTC, and truncated rather than rounded. */
function formatTime({ mtimeNs }: BigIntStats, digits: number): string {
  const fraction = ((mtimeNs % NANOSECONDS) + NANOSECONDS) % NANOSECONDS;
  const seconds = (mtimeNs - fraction) / NANOSECONDS;
  const date = new Date(Number(seconds) * 1000);
  const whole = Number.isNaN(date.getTime()) ? `@${seconds}` : date.toISOString().slice(0, -5).replace("T", " ");
  return digits > 0 ? `${whole}.${String(fraction).padStart(9, "0").slice(0, digits)}` : whole;
}
