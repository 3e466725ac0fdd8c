// An index set: `tags` has each package's stable version, and `head` has the SHA-256 of `tags`.
import { readFileSync } from "node:fs";
import { IndexSetError, type IndexSets } from "../../../ecosystems/shared/index-set.ts";
import { StoredFile } from "../../../ecosystems/shared/stored-file.ts";

export const channels: IndexSets = {
  setsOf: (urls) => urls.map((url) => new URL("head", url).href),
  namedBy: ({ version, registry }) => (version === "stable" ? `${registry}channel/head` : undefined),
  isStored: (url, tree) => StoredFile.find(tree, new URL(url)) !== undefined,
  async refresh({ url, files }) {
    const head = await files.download(url);
    if (!head) return undefined;
    const tagsUrl = new URL("tags", url).href;
    const sha256 = readFileSync(files.fileOf(head), "utf8");
    const stored = files.peek(tagsUrl);
    const tags = stored?.sha256 === sha256 ? stored : await files.download(tagsUrl, { sha256 });
    if (!tags) throw new IndexSetError("the channel has no tags");
    files.put(url, { kind: "body", bodies: [head] });
    files.put(tagsUrl, { kind: "body", bodies: [tags] });
    return { contains: () => true };
  },
};
