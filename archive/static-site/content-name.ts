import { extname } from "node:path/posix";
import { Scope } from "../expression/scope.ts";
import { compileOutput } from "../output/compile-output.ts";
import { safePath } from "../output/safe-path.ts";

const DEFAULT =
  "format:_content/sha256/%(content_sha256|take_prefix 1|to_hex)s/%(content_sha256|to_hex)s%(filepath_ext)s";

/** `path` is the name of the output file. */
export type ContentName = (scope: Scope, content: Buffer, path: string) => string;

/** Compiles `--content-output`, in which `content` is the rendered file. Throws a usage error for an invalid format. */
export function compileContentName(format: string): ContentName {
  const template = (format === "default" ? DEFAULT : format)
    .replace(/%\(\s*content_sha256\b/g, "%(content|sha256")
    .replace(/%\(\s*content\b/g, "%(response.body");
  const output = compileOutput(template);
  return ({ capture, options }, content, path) => {
    const scope = new Scope(capture, options);
    const extension = /^\.\w{1,8}$/.exec(extname(path))?.[0] ?? ".data";
    scope.set("response.body", content);
    scope.set("filepath_ext", extension);
    // A browser uses the extension of a symbolic link's target, so the target needs the extension that was found safe.
    const name = output.path(output.name(scope), 0);
    return name.endsWith(extension) || extname(name) === "" ? name : safePath(name + extension);
  };
}
