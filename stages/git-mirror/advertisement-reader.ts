import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import type { Advertisement } from "./advertisement.ts";

/** Enough for about two million refs. */
const MAX_BYTES = 128 * 1024 * 1024;
/** The longest pkt-line of gitprotocol-common(5). */
const MAX_LINE = 65520;

/** The body is not a list of refs in git protocol version 0. */
export class UnreadableAdvertisement extends Error {}

/** Parses the body of `info/refs` as it arrives: pkt-lines from a smart server, plain lines from a dumb one. */
export class AdvertisementReader {
  readonly #advertisement: Advertisement;
  readonly #smart: boolean;
  #pending = "";
  #bytes = 0;
  #flushes = 0;
  #flushesDue = 1;

  constructor(advertisement: Advertisement, smart: boolean) {
    this.#advertisement = advertisement;
    this.#smart = smart;
  }

  /** False for a truncated list. Its missing refs must not be treated as deleted. */
  get complete(): boolean {
    return this.#pending === "" && (!this.#smart || this.#flushes >= this.#flushesDue);
  }

  push(chunk: Buffer): void {
    this.#bytes += chunk.length;
    if (this.#bytes > MAX_BYTES) throw new VaultError("failed", `the list of refs is over ${formatSize(MAX_BYTES)}`);
    const text = this.#pending + chunk.toString("latin1");
    this.#pending = this.#smart ? this.#takePackets(text) : this.#takeLines(text);
    if (this.#pending.length > MAX_LINE) throw new UnreadableAdvertisement();
  }

  #takePackets(text: string): string {
    let start = 0;
    while (start + 4 <= text.length) {
      const prefix = text.slice(start, start + 4);
      if (!/^(?!000[1-3])[\da-f]{4}$/i.test(prefix)) throw new UnreadableAdvertisement();
      const end = start + Math.max(4, Number.parseInt(prefix, 16));
      if (end > text.length) break;
      const line = text.slice(start + 4, end).replace(/\n$/, "");
      if (prefix === "0000") this.#flushes++;
      else if (line.startsWith("# service=")) this.#flushesDue = 2;
      else if (line.startsWith("ERR ")) throw new VaultError("failed", `the origin says: ${line.slice(4, 200)}`);
      else if (line !== "version 1") this.#add(line);
      start = end;
    }
    return text.slice(start);
  }

  #takeLines(text: string): string {
    const lines = text.split("\n");
    const rest = lines.pop() ?? "";
    for (const line of lines) this.#add(line);
    return rest;
  }

  #add(line: string): void {
    if (!this.#advertisement.addLine(line)) throw new UnreadableAdvertisement();
  }
}
