import type { Act } from "./scene.ts";
import { run, say, showTree, writeAndShow } from "./show.ts";
import { assertHeld } from "./tree.ts";

export const missLog: Act = {
  title: "A miss log comes back from the offline side",
  async play(scene) {
    const { connected, files } = scene;
    const log = `kind: url
requests:
  - {url: "${files.url}/releases/tool-1.1.bin", count: 3}
  - {url: "${files.url}/releases/tool-9.9.bin", count: 1}
`;
    writeAndShow(connected, "requests/offline-misses.yaml", log);
    await run(connected, "url-vault", "--config", "config.yaml", "--once");
    showTree(connected, "tree");

    assertHeld(scene, "releases/tool-1.1.bin");
    say("tool-1.1.bin is ready for the next trip. The origin has no tool-9.9.bin, which is not a failure.");
  },
};
