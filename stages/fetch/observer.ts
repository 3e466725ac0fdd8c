import type { HttpResponse } from "../../net/client.ts";

/** Lets the proxy respond to a client while the fetch runs. It observes only the request for its `accept`. */
export interface FetchObserver {
  accept: string;
  /**
   * The response headers have arrived. If `isError`, the stage does not need the body, and the observer may read it.
   */
  onResponse(response: HttpResponse, isError: boolean): Promise<void>;
  /** A body is being written to a staged file, in its final form. Returns a callback for the file's growing size. */
  onBody(body: StagedBody): (size: number) => void;
  /** The request has ended, with or without a complete body. */
  onEnd(isComplete: boolean): void;
}

export interface StagedBody {
  /** Absolute. The file moves later, so it must be opened at once. */
  file: string;
  /** The number of bytes that an earlier attempt left in the file. */
  size: number;
  total: number | undefined;
  status: number;
  headers: Record<string, string>;
}
