// Git's dumb protocol. The lists are built for each request, because those in a copied mirror may be stale or missing.
import { join } from "node:path";
import { hasPlainFile, readPlainFile } from "../../../git/files.ts";
import { formatPackList, listPacks } from "../../../git/packs.ts";
import { formatHead, PRIVATE_REFS, readHead, readRefs } from "../../../git/refs.ts";
import { openTreeFile } from "../../../vault/open-body.ts";
import type { Tree } from "../../../vault/tree.ts";
import { sendText } from "../../send-text.ts";
import { CACHE_HEADER } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";
import { sendBody } from "../send-body.ts";
import type { GitSlot } from "./git-queue.ts";

/** Serves `info/refs`. Git is needed to find out what each tag points to. */
export async function sendRefList(request: ProxyRequest, { repo }: GitSlot): Promise<void> {
  await repo.run(["update-server-info"]);
  const lines = readPlainFile(join(repo.gitDir, "info/refs"))?.split(/(?<=\n)/) ?? [];
  sendList(request, lines.filter((line) => !line.includes(`\t${PRIVATE_REFS}`)).join(""));
}

/**
 * Takes each tag's target from the mirror's stored `info/refs`, if that lists the same tag. `mirror` is an absolute
 * path.
 */
export function sendRefListWithoutGit(request: ProxyRequest, mirror: string): void {
  const stored = hasPlainFile(mirror, "info/refs") ? readPlainFile(join(mirror, "info/refs")) : undefined;
  const tags = (stored ?? "").matchAll(/^([\da-f]+)\t(.+)\n([\da-f]+)\t\2\^\{\}$/gm);
  const targets = new Map(Array.from(tags, ([, tag, , target]) => [tag, target]));
  const refs = readRefs(mirror);
  const names = [...refs.keys()].filter((name) => !name.startsWith(PRIVATE_REFS)).sort();
  const lines = names.map((name) => {
    const target = targets.get(refs.get(name));
    return `${refs.get(name)}\t${name}\n${target ? `${target}\t${name}^{}\n` : ""}`;
  });
  sendList(request, lines.join(""));
}

/** Serves `HEAD` and the files under `objects/`. `path` is the mirror's path in the tree. */
export function sendMirrorFile(request: ProxyRequest, tree: Tree, path: string, file: string): true {
  const mirror = tree.absolute(path);
  if (file === "HEAD") return sendList(request, formatHead(readHead(mirror)));
  if (file === "objects/info/packs") {
    const isComplete = (name: string) =>
      ["pack", "idx"].every((end) => hasPlainFile(mirror, `objects/pack/${name}.${end}`));
    return sendList(request, formatPackList(listPacks(mirror).filter(isComplete)));
  }
  // An alternates file that was copied with the mirror would send the client to another location.
  const isObject = !file.startsWith("objects/info/") && hasPlainFile(mirror, file);
  const opened = isObject ? openTreeFile(tree, `${path}/${file}`) : undefined;
  if (!opened) {
    return sendText(request.response, 404, `url-vault: the mirror has no ${file}\n`, { [CACHE_HEADER]: "hit" });
  }
  return sendBody(request, {
    status: 200,
    headers: ["Content-Type", "application/octet-stream", "Accept-Ranges", "bytes", CACHE_HEADER, "hit"],
    validators: {},
    size: opened.stats.size,
    content: opened.fd,
  });
}

function sendList(request: ProxyRequest, latin1: string): true {
  const content = Buffer.from(latin1, "latin1");
  const headers = ["Content-Type", "text/plain", "Cache-Control", "no-store", "X-Content-Type-Options", "nosniff"];
  headers.push(CACHE_HEADER, "hit");
  return sendBody(request, { status: 200, headers, validators: {}, size: content.length, content });
}
