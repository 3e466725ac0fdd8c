import type { HttpResponse } from "../../net/client.ts";

/** Lets the proxy answer a client while the fetch runs. It hears of one request only: the one for its `accept`. */
export interface FetchObserver {
  accept: string;
  /** The origin has answered. If `isError`, the stage has no use for the body, and the observer may read it. */
  onResponse(response: HttpResponse, isError: boolean): Promise<void>;
  /** A body is being staged just as it will be stored. Returns what to tell of the file's size as it grows. */
  onBody(body: StagedBody): (size: number) => void;
  /** The request is over, with a whole body or without one. */
  onAnswer(isWhole: boolean): void;
}

export interface StagedBody {
  /** Absolute. The file moves later, so it must be opened at once. */
  file: string;
  /** What an earlier try has left in it. */
  size: number;
  total: number | undefined;
  status: number;
  headers: Record<string, string>;
}
