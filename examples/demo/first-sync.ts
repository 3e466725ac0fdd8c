import { formatSize } from "../../core/units.ts";
import type { Act } from "./scene.ts";
import { run, say, showTree, writeAndShow } from "./show.ts";
import { assertHeld, treePath } from "./tree.ts";

export const firstSync: Act = {
  title: "Fill the tree from a git server and a web server",
  async play(scene) {
    const { connected, files, git } = scene;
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

    assertHeld(scene, "install.sh");
    assertHeld(scene, "releases/tool-1.0.bin");
    say(`The web server sent ${formatSize(files.bytesSent())}. The tree holds its files byte for byte.`);
  },
};
