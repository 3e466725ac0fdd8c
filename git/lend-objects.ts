import { symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { listDirectory } from "./files.ts";
import type { StandIn } from "./stand-in.ts";

const OBJECT_FILE = /^(?:[\da-f]{2}\/[\da-f]+|pack\/pack-[\da-f]+\.(?:pack|idx))$/;

/**
 * Lets a stand-in read the objects of a mirror that no sync may have tidied. Git would follow a link among them, wait
 * for ever on a pipe, and report each `._pack-*.idx` to the client, so of such a mirror it sees only the sound files.
 * Any other lends its whole folder, in which git finds the new pack if a sync merges the old ones meanwhile.
 */
export function lendObjects(mirror: string, standIn: StandIn): void {
  const objects = join(mirror, "objects");
  const files: string[] = [];
  let isTidy = true;
  const scan = (prefix: string): void => {
    for (const entry of listDirectory(join(objects, prefix))) {
      if (entry.isDirectory()) scan(`${prefix}${entry.name}/`);
      else if (entry.isFile() && !entry.name.startsWith("._")) files.push(prefix + entry.name);
      else isTidy = false;
    }
  };
  scan("");
  if (isTidy) {
    standIn.borrowFrom(mirror);
    return;
  }
  for (const file of files.filter((path) => OBJECT_FILE.test(path))) {
    makeFolder(dirname(join(standIn.objects, file)));
    symlinkSync(join(objects, file), join(standIn.objects, file));
  }
}
