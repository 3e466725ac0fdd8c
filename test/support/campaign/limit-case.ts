import type { Routes } from "../origin.ts";

export interface Excess {
  /** What the command must print. */
  says: string;
  /** By default 1. */
  status?: number;
  /** By default a sync. */
  args?: string[];
  config?: object;
  /** A number is the size of a sparse file. */
  files?: Record<string, string | Buffer | number>;
  routes?: Routes;
  input?: string;
}

/** By name. Each is made when its turn comes, from the URL of its origin. */
export type Cases = Record<string, (origin: string) => Excess>;
