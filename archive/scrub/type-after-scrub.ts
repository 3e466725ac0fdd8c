import { headerOf, type Message } from "../capture.ts";
import { scrubbedType } from "./scrub.ts";

/** `scrubbedType` of a captured message. Its body is read only if the headers leave a doubt. */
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
