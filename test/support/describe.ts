import { existsSync } from "node:fs";
import { join } from "node:path";
import { type DescribeOptions, describe } from "../../vault/describe/describe.ts";

/** The lines of `url-vault describe` for a file or a directory. Whatever cannot be read throws. */
export function describePath(path: string, options: Partial<DescribeOptions> = {}): string[] {
  const onError = (error: unknown) => {
    throw error;
  };
  return Array.from(describe([path], { onError, ...options }), (line) => Buffer.from(line, "latin1").toString());
}

/**
 * What two trees with the same content share: the bodies, and each mirror's HEAD and refs. It leaves out `.url-vault/`
 * and how a mirror's objects are packed. To show that nothing at all has changed, use `describePath`.
 */
export function describeTree(root: string): string[] {
  const isMirror = (path: string) => existsSync(join(root, path, "objects/pack"));
  return describePath(root).filter((line) => {
    const mirror = /^(.*?\.git)\/objects[/ ]/.exec(line)?.[1];
    return !/^\.url-vault[/ ]/.test(line) && !(mirror && isMirror(mirror));
  });
}
