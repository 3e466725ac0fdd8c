import { symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { listDirectory } from "./files.ts";
import type { ScratchRepo } from "./scratch-repo.ts";

const OBJECT_FILE = /^(?:[\da-f]{2}\/[\da-f]+|pack\/pack-[\da-f]+\.(?:pack|idx))$/;

/**
 * Lets a scratch repository read the objects of a mirror that may never have been cleaned up by a sync. Git would
 * follow a symbolic link, hang on a pipe, and report each `._pack-*.idx` to the client. So if the mirror has such
 * files, only its valid object files are shared. Otherwise the whole folder is shared, so that git finds the new pack
 * if a sync merges the old ones meanwhile.
 */
export function shareObjects(mirror: string, repo: ScratchRepo): void {
  const objects = join(mirror, "objects");
  const files: string[] = [];
  let isTidy = true;
  const scan = (prefix: string): void => {
    for (const item of listDirectory(join(objects, prefix))) {
      if (item.isDirectory()) scan(`${prefix}${item.name}/`);
      else if (item.isFile() && !item.name.startsWith("._")) files.push(prefix + item.name);
      else isTidy = false;
    }
  };
  scan("");
  if (isTidy) {
    repo.borrowFrom(mirror);
    return;
  }
  for (const file of files.filter((path) => OBJECT_FILE.test(path))) {
    makeFolder(dirname(join(repo.objects, file)));
    symlinkSync(join(objects, file), join(repo.objects, file));
  }
}
