// Remote calls in both directions between the proxy and the thread that runs a routes file.
import { inspect } from "node:util";
import type { Params } from "./path-pattern.ts";
import type { RouteTable } from "./route-table.ts";

export type HeaderList = [string, string][];

/**
 * `bodyId` refers to a body that stays in the proxy's thread. A body that a route created is sent as its first chunks
 * (`start`), and an id (`rest`) for pulling the remainder.
 */
export type WireBody = { bodyId: number } | { start: Uint8Array[]; rest?: number };

export interface WireRequest {
  method: string;
  url: string;
  headers: HeaderList;
  body?: WireBody;
}

export interface WireResponse {
  status: number;
  headers: HeaderList;
  body?: WireBody;
}

export interface HandlerCall {
  /** The id of the client's request. */
  exchange: number;
  handler: string;
  params: Params;
  request: WireRequest;
  response?: WireResponse;
  /** For `errorResponse`: what went wrong. */
  failure?: SerializedError;
}

export interface ThreadCalls {
  load(): Promise<RouteTable>;
  run(run: HandlerCall): Promise<WireRequest | WireResponse>;
  pull(exchange: number, rest: number): Promise<Uint8Array | undefined>;
  /** Tells the thread that this exchange has ended. */
  end(exchange: number): Promise<void>;
  ping(): Promise<void>;
}

export interface ProxyCalls {
  read(exchange: number, bodyId: number): Promise<Uint8Array | undefined>;
  get(exchange: number, url: string): Promise<WireResponse | undefined>;
  list(prefix: string): Promise<string[]>;
  /** Reports an error that was thrown outside any handler. */
  report(error: SerializedError): Promise<void>;
}

export interface ThreadData {
  file: string;
  source: string;
  streamBytes: number;
  /**
   * The id of the last call that the thread started. It is in shared memory, so it can be read after the thread has
   * died.
   */
  lastStarted: BigInt64Array;
}

type Calls<Table> = Record<keyof Table, (...args: never[]) => Promise<unknown>>;
export type SerializedError = Pick<Error, "name" | "message" | "stack">;
type Message = { id: number; name: string; args: unknown[] } | { id: number; value?: unknown; error?: SerializedError };

interface Port {
  postMessage(message: Message): void;
  on(event: "message", listener: (message: Message) => void): unknown;
}

export class RpcChannel<Theirs extends Calls<Theirs>> {
  readonly #port: Port;
  readonly #waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  #lastId = 0;
  #errorFor: ((id: number) => Error) | undefined;

  constructor(port: Port, ours: ThreadCalls | ProxyCalls, onStart?: (id: number) => void) {
    this.#port = port;
    port.on("message", async (message) => {
      const { id } = message;
      if ("name" in message) {
        onStart?.(id);
        try {
          port.postMessage({ id, value: await Reflect.get(ours, message.name)(...message.args) });
        } catch (error) {
          port.postMessage({ id, error: serializeError(error) });
        }
        return;
      }
      if (message.error) this.#waiting.get(id)?.reject(Object.assign(new Error(), message.error));
      else this.#waiting.get(id)?.resolve(message.value);
      this.#waiting.delete(id);
    });
  }

  get isWaiting(): boolean {
    return this.#waiting.size > 0;
  }

  call<Name extends keyof Theirs & string>(name: Name, ...args: Parameters<Theirs[Name]>): ReturnType<Theirs[Name]> {
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      if (this.#errorFor) throw this.#errorFor(id);
      this.#port.postMessage({ id, name, args });
      this.#waiting.set(id, { resolve, reject });
    }) as ReturnType<Theirs[Name]>;
  }

  /** Rejects the pending calls, and all later ones. */
  close(errorFor: (id: number) => Error): void {
    this.#errorFor = errorFor;
    for (const [id, { reject }] of this.#waiting) reject(errorFor(id));
    this.#waiting.clear();
  }
}

/** A route may throw any value, even one that cannot be converted to a string. */
export function serializeError(thrown: unknown): SerializedError {
  if (!(thrown instanceof Error))
    return { name: "Error", message: typeof thrown === "string" ? thrown : inspect(thrown) };
  return { name: String(thrown.name), message: String(thrown.message), stack: String(thrown.stack) };
}
