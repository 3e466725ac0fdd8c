import { headerOf, type Message } from "../capture.ts";
import { scrubbedType } from "./scrub.ts";

/** The `scrubbedType` of a captured message. The body is read only if the type depends on it. */
export function typeAfterScrub(message: Message, url: string): string | undefined {
  if (!URL.canParse(url)) return undefined;
  return scrubbedType({
    url: new URL(url),
    get body() {
      return message.body.read();
    },
    header: (name) => headerOf(message, name),
  });
}
