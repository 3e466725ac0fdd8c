import type { Capture } from "../capture.ts";
import type { Remap } from "../links/link.ts";
import { ContentType, type SniffMode } from "../mime/content-type.ts";
import { CapturedUrl } from "../url/captured-url.ts";
import { ATOMS, type AtomScope } from "./atoms.ts";
import type { Value } from "./value.ts";

/** Plain data, so that it can go to another thread. */
export interface ScopeOptions {
  sniff?: SniffMode;
}

/** A capture, and what expressions have found out about it so far. */
export class Scope implements AtomScope {
  readonly capture: Capture;
  readonly options: ScopeOptions;
  /** Where `scrub` points links. Only a command that has local copies of their targets sets it. */
  remap?: Remap;
  readonly #values = new Map<string, Value>();
  readonly #types: { request?: ContentType; response?: ContentType } = {};
  #url: CapturedUrl | undefined;

  constructor(capture: Capture, options: ScopeOptions = {}) {
    this.capture = capture;
    this.options = options;
  }

  get url(): CapturedUrl {
    this.#url ??= new CapturedUrl(this.capture.request.url);
    return this.#url;
  }

  /** Undefined for a response that never came. */
  contentType(side: "request" | "response"): ContentType | undefined {
    const message = this.capture[side];
    if (message) this.#types[side] ??= new ContentType(message, this.options.sniff);
    return this.#types[side];
  }

  atom(name: string): Value {
    let value = this.#values.get(name);
    if (value === undefined) {
      const atom = ATOMS.get(name);
      if (!atom) throw new Error(`there is no atom named ${name}`);
      value = atom.name === name ? (atom.read(this) ?? null) : this.atom(atom.name);
      this.#values.set(name, value);
    }
    return value;
  }

  /** Gives an atom that the capture cannot know, such as `num`. */
  set(name: string, value: Value): void {
    this.#values.set(name, value);
  }
}
