import { type Capture, contentOf } from "../capture.ts";
import { Scope } from "../expression/scope.ts";
import type { Kind } from "../mime/media-types.ts";
import type { Output } from "../output/compile-output.ts";
import { filePathOf } from "../url/file-path.ts";

const USUAL: Partial<Record<Kind, string>> = { html: ".htm", css: ".css", javascript: ".js" };
/** An extension that describes the content, and not the server program that generates it. */
const CONTENT_EXTENSION = /^\.(?!php|aspx?$|jsp$|cgi$|do$)[a-z\d]?[a-z][a-z\d]{0,3}$/;

/** The name that a normal visit of `url` would most likely get, so that a later run can add the missing file. */
export function missingPath(output: Output, url: string, expects: Kind[] = ["html"]): string {
  const scope = new Scope(plainVisit(url));
  const { parts, extension } = filePathOf(scope.url, {
    preferred: () => USUAL[expects[0] ?? "html"],
    allows: (given) => CONTENT_EXTENSION.test(given),
  });
  scope.set("filepath_parts", parts);
  scope.set("filepath_ext", extension);
  return output.path(output.name(scope), 0);
}

function plainVisit(url: string): Capture {
  const message = { time: 0, headers: [], complete: true, body: contentOf("") };
  return {
    agent: "",
    protocol: "HTTP/1.1",
    request: { ...message, method: "GET", url },
    response: { ...message, code: 200, reason: "OK" },
    finishTime: 0,
    extra: {},
    source: { file: "", format: "wrr", index: 0 },
  };
}
