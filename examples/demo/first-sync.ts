import { formatSize } from "../../core/units.ts";
import type { Step } from "./set-up.ts";
import { run, say, showTree, writeAndShow } from "./show.ts";
import { assertStored, treePath } from "./tree.ts";

export const firstSync: Step = {
  title: "Fill the tree from a git server and a web server",
  async run(demo) {
    const { connected, files, git } = demo;
    const repository = `${git.url}/team/app.git`;
    const config = `destination_dir: tree
repositories:
  - url: ${repository}
prefetch:
  - {kind: url, url: "${files.url}/install.sh"}
  - {kind: url, url: "${files.url}/releases/tool-1.0.bin"}
request_files: [requests]
`;
    writeAndShow(connected, "config.yaml", config);
    await run(connected, "url-vault", "--config", "config.yaml", "--once");
    showTree(connected, "tree");
    await run(connected, "git", "--no-pager", "--git-dir", treePath(repository), "log", "--oneline", "--decorate");

    assertStored(demo, "install.sh");
    assertStored(demo, "releases/tool-1.0.bin");
    say(`The web server sent ${formatSize(files.bytesSent())}. The tree has exact copies of its files.`);
  },
};
