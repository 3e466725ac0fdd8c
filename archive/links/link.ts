import type { Kind } from "../mime/media-types.ts";

/** A reference from one document to another, resolved. */
export interface Link {
  /** Includes the fragment. Always http or https, because the scrubber handles other schemes itself. */
  url: URL;
  /** A jump is followed by a click, and an action by a form or a ping. A requisite is loaded with the page. */
  role: "jump" | "action" | "requisite";
  /** The kind of content that the link's context expects, such as a style sheet. If absent, any kind. */
  expects?: Kind[];
  /** Set by scrub in its `&` mode: if the target is missing, the link may point to the path that it would have. */
  fallback?: boolean;
}

/** Returns the text that replaces a link, or undefined to disable the link. */
export type Remap = (link: Link) => string | undefined;

/** A body, and what is needed to read it. */
export interface Document {
  url: URL;
  body: Buffer | string;
  /** The value of a response header, by its lower-case name. */
  header(name: string): string | undefined;
}
