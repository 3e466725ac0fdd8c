import type { Kind } from "../mime/media-types.ts";

/** A reference from one document to another, resolved. */
export interface Link {
  /** With its fragment. Only http and https: other schemes are the scrubber's own business. */
  url: URL;
  /** A jump is followed by a click, an action by a form or a ping; a requisite is loaded with the page. */
  role: "jump" | "action" | "requisite";
  /** What the place of the link says that its target is, such as a stylesheet. Absent: anything. */
  expects?: Kind[];
  /** Set by scrub in its `&` mode: a missing target may be given the place where it would be. */
  fallback?: boolean;
}

/** The text to write in a link's place, or undefined to make it void. */
export type Remap = (link: Link) => string | undefined;

/** A body, and what is needed to read it. */
export interface Document {
  url: URL;
  body: Buffer | string;
  /** The value of a response header, by its lower-case name. */
  header(name: string): string | undefined;
}
