export interface CraftOptions {
  /** The directory for `<file` values. Without it they are refused. */
  directory?: string;
  /** With a seed, a spec gives the same bytes and offsets each time. */
  seed?: string | number;
}
