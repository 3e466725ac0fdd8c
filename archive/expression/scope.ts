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

/** A capture, with a cache of the values that expressions have computed from it. */
export class Scope implements AtomScope {
  readonly capture: Capture;
  readonly options: ScopeOptions;
  /** Tells `scrub` where links should point. It is set only by commands that have local copies of the targets. */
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

  /** Undefined for the response of a capture that has none. */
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

  /** Sets an atom that does not come from the capture, such as `num`. */
  set(name: string, value: Value): void {
    this.#values.set(name, value);
  }
}
