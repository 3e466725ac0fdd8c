import { VaultError } from "../../core/error.ts";
import { headerOf, type Message } from "../capture.ts";
import { BINARY, type Kind, type MediaType, mediaType } from "./media-types.ts";
import { type Sniffed, SOME_TEXT, sniff } from "./sniff.ts";

/**
 * When the body is examined (sniffed) in addition to its `Content-Type`.
 * - `none`: never.
 * - `default`: if the header is missing or vague. Also for extensions and kinds, unless `nosniff` forbids it.
 * - `force`: always. The content has the kinds that both the header and the body allow.
 * - `paranoid`: always. The content has the kinds that either one allows.
 */
export type SniffMode = "none" | "default" | "force" | "paranoid";

// Old Apache sent these for any file (MIME Sniffing Standard, section 5.1).
const APACHE_DEFAULT = /^text\/plain(; charset=(ISO-8859-1|iso-8859-1|UTF-8))?$/;

/** The type of a message's body. The body is read only when the result depends on it. */
export class ContentType {
  /** In lower case, without parameters. */
  readonly declared: string | undefined;
  readonly #message: Message;
  readonly #mode: SniffMode;
  readonly #declaredCharset: string | undefined;
  /** The type from the header, unless the header is too vague to trust. */
  readonly #claim: MediaType | undefined;
  #sniffed: Sniffed | undefined;

  constructor(message: Message, mode: SniffMode = "default") {
    const header = headerOf(message, "content-type") ?? "";
    this.#message = message;
    this.#mode = mode;
    this.declared = /^\s*([^\s/;,]+\/[^\s;,]+)/.exec(header)?.[1]?.toLowerCase();
    this.#declaredCharset = /;\s*charset\s*=\s*["']?([^\s;,"']+)/i.exec(header)?.[1]?.toLowerCase();
    const isUnreliable = mode !== "none" && APACHE_DEFAULT.test(header);
    this.#claim = isUnreliable ? undefined : mediaType(this.declared ?? BINARY.type);
  }

  /** The declared type, unless there is none or sniffing is forced. */
  get type(): string {
    const forced = this.#mode === "force" || this.#mode === "paranoid";
    if (this.declared && !forced) return this.declared;
    const found = this.#evidence() ?? BINARY;
    if (!this.declared || this.#mode === "paranoid") return found.type;
    // A result of "some text" or "some bytes" adds nothing if the header already names a type of that sort.
    const vague = found.type === SOME_TEXT.type || found.type === BINARY.type;
    const agrees = vague
      ? (this.#claim?.kinds.some((kind) => found.kinds.includes(kind)) ?? true)
      : found.type === this.#claim?.type;
    return agrees ? this.declared : found.type;
  }

  get kinds(): readonly Kind[] {
    const [claim, found] = [this.#claim, this.#evidence()];
    if (!claim || !found) return (claim ?? found ?? BINARY).kinds;
    if (this.#mode === "paranoid") return [...new Set([...claim.kinds, ...found.kinds])];
    if (claim === BINARY) return found.kinds;
    const common = claim.kinds.filter((kind) => found.kinds.includes(kind));
    return common.length > 0 ? common : ["unknown"];
  }

  /** From the byte-order mark or the header. A charset in `<meta>` is left to the HTML parser. */
  get charset(): string | undefined {
    return this.#mode === "none" ? this.#declaredCharset : this.#sniff().charset;
  }

  /** The extension for a file of this content. */
  preferred(): string | undefined {
    return this.#claimedExtensions()[0] ?? this.#evidence()?.extensions[0];
  }

  allows(extension: string): boolean {
    if (this.#claimedExtensions().includes(extension)) return true;
    const found = this.#evidence();
    const addsNothing = this.#mode !== "paranoid" && found?.type === this.#claim?.type;
    return !addsNothing && found !== undefined && found.extensions.includes(extension);
  }

  #claimedExtensions(): readonly string[] {
    return this.#mode === "paranoid" ? [] : (this.#claim?.extensions ?? []);
  }

  /** The type detected from the body, if sniffing is allowed. */
  #evidence(): Sniffed | undefined {
    if (this.#mode === "none") return undefined;
    const forbidden = /^no-?sniff$/i.test(headerOf(this.#message, "x-content-type-options")?.trim() ?? "");
    return this.#mode === "default" && this.#claim && forbidden ? undefined : this.#sniff();
  }

  #sniff(): Sniffed {
    try {
      this.#sniffed ??= sniff(this.#message.body.read(), this.#declaredCharset);
    } catch (error) {
      // A body that is too large or cannot be decoded still needs a name.
      if (!(error instanceof VaultError)) throw error;
      this.#sniffed = BINARY;
    }
    return this.#sniffed;
  }
}
