import { headerOf } from "../capture.ts";
import { parseScrubOptions } from "../scrub/options.ts";
import { scrub } from "../scrub/scrub.ts";
import { textOrBytes } from "./casts.ts";
import type { Step } from "./operation.ts";
import { ValueError } from "./value.ts";

/** Scrubs the value as the body of the capture's request or response. */
export function scrubStep(side: string, optionList: string): Step {
  if (side !== "request" && side !== "response") throw new ValueError(`"${side}" is neither request nor response`);
  const options = parseScrubOptions(optionList);
  return (value, { capture, remap = () => undefined }) => {
    const url = URL.parse(capture.request.url);
    if (!url) throw new ValueError("the capture's URL is not valid, so its links cannot be resolved");
    const message = capture[side];
    const header = (name: string): string | undefined => (message ? headerOf(message, name) : undefined);
    return scrub({ url, body: textOrBytes(value), header }, options, remap);
  };
}
