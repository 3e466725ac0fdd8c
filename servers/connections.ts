import { readFileSync } from "node:fs";
import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { releaseMemory } from "./release-memory.ts";

const SWEEP_MS = 5000;
/**
 * While the server waits for a client, the client must transfer this many bytes in this time. Real clients do, even on
 * the slowest link.
 */
const STALL_BYTES = 1024;
const STALL_MS = 120_000;
/** When there is no room for a new connection, one that has stalled for this long is closed first. */
const CROWDED_STALL_MS = 10_000;
const MAX_CONNECTIONS = 10_000;
/** File descriptors reserved for Node itself, the records, the miss log and the pipes to git. */
const SPARE_FILES = 128;
/** Memory is released once at least this many connections have fallen to a quarter. It pauses the server briefly. */
const CROWD = 200;
/** apt sends ten requests ahead. */
const MAX_PIPELINED = 1000;

/** libuv's counters. Only these work through TLS, and show the progress of one large write. */
interface Counters {
  bytesRead: number;
  bytesWritten: number;
  writeQueueSize: number;
}

/** What the server waits for: the client to read, a request body, or the rest of a body after the response was sent. */
type Awaited = "reading" | "body" | "rest";

/** One TCP connection, including any tunnels in it. */
export class Connection {
  readonly socket: Socket;
  /** The connection is relayed to an origin, so it counts as in use however long it is idle. */
  isRelayed = false;
  #latest: ServerResponse | undefined;
  #pipelined = 0;
  #wait: { awaited?: Awaited; mark: number; ms: number } = { mark: 0, ms: 0 };

  constructor(socket: Socket) {
    this.socket = socket;
  }

  get isResponding(): boolean {
    return this.#latest?.closed === false;
  }

  get stalledMs(): number {
    return this.#wait.ms;
  }

  /**
   * Calls `respond` once the earlier responses are sent, or immediately if at most `ahead` are waiting. Otherwise one
   * packet of pipelined requests could open a thousand files.
   */
  take(response: ServerResponse, respond: () => void, ahead = 0): void {
    this.#latest = response;
    // Reset the wait. Otherwise a series of quick requests, each observed in the same state, would look like a stall.
    if (this.#wait.awaited !== "reading") this.#wait.awaited = undefined;
    if (response.socket) return void respond();
    if (++this.#pipelined > MAX_PIPELINED) return void this.socket.destroy();
    const isEarly = this.#pipelined <= ahead;
    response.once("socket", () => {
      this.#pipelined--;
      if (!isEarly) process.nextTick(() => this.socket.destroyed || respond());
    });
    if (isEarly) respond();
  }

  /** Adds `ms` to the stall time, or resets it. Time spent on the server or an origin does not count. */
  observe(ms: number): void {
    const counters = (this.socket as Socket & { _handle?: Counters | null })._handle;
    if (!counters) return;
    const awaited = this.#awaited(counters);
    const mark = awaited === "reading" ? counters.bytesWritten - counters.writeQueueSize : counters.bytesRead;
    const hasMoved = awaited !== "rest" && mark - this.#wait.mark >= STALL_BYTES;
    if (awaited && awaited === this.#wait.awaited && !hasMoved) this.#wait.ms += ms;
    else this.#wait = { awaited, mark, ms: 0 };
  }

  #awaited({ writeQueueSize }: Counters): Awaited | undefined {
    if (writeQueueSize > 0) return "reading";
    const request = this.#latest?.req;
    if (!request || request.complete) return undefined;
    if (!this.isResponding) return "rest";
    return request.readableLength === 0 ? "body" : undefined;
  }
}

/**
 * A server's connections. It closes those that stall, and limits their number so that file descriptors do not run out.
 */
export class Connections {
  readonly #all = new Set<Connection>();
  readonly #max: number;
  readonly #timer = setInterval(() => this.#sweep(), SWEEP_MS).unref();
  /** The most connections since memory was last released. */
  #peak = 0;
  /** The most connections since the last sweep. */
  #recentPeak = 0;

  constructor(maxOpenFiles = readOpenFileLimit()) {
    // Each connection may also have a body's file open.
    this.#max = Math.min(MAX_CONNECTIONS, Math.floor(Math.max(maxOpenFiles - SPARE_FILES, maxOpenFiles / 4) / 2));
  }

  /** If there is no room and none can be made, the socket is destroyed. */
  add(socket: Socket): Connection {
    const connection = new Connection(socket);
    this.#all.add(connection);
    this.#recentPeak = Math.max(this.#recentPeak, this.#all.size);
    socket.once("close", () => this.#all.delete(connection));
    if (this.#all.size > this.#max) this.#drop(this.#chooseToDrop() ?? connection);
    return connection;
  }

  close(): void {
    clearInterval(this.#timer);
    for (const connection of this.#all) this.#drop(connection);
  }

  #chooseToDrop(): Connection | undefined {
    let oldestIdle: Connection | undefined;
    for (const connection of this.#all) {
      if (connection.stalledMs >= CROWDED_STALL_MS) return connection;
      if (!oldestIdle && !connection.isResponding && !connection.isRelayed) oldestIdle = connection;
    }
    return oldestIdle;
  }

  #sweep(): void {
    for (const connection of this.#all) {
      connection.observe(SWEEP_MS);
      if (connection.stalledMs >= STALL_MS) this.#drop(connection);
    }
    this.#peak = Math.max(this.#peak, this.#recentPeak);
    if (this.#peak >= CROWD && this.#recentPeak <= this.#peak / 4) {
      this.#peak = 0;
      // If it fails, the memory is only freed later.
      releaseMemory().catch(() => {});
    }
    this.#recentPeak = this.#all.size;
  }

  #drop(connection: Connection): void {
    this.#all.delete(connection);
    connection.socket.destroy();
  }
}

/** Only Linux makes the limit cheap to read. Node has already raised it as far as it can. */
function readOpenFileLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "latin1"))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}
