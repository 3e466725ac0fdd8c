import { createServer } from "node:http";
import { expect, test } from "vitest";
import { ScratchRepo } from "../../../git/scratch-repo.ts";
import { httpRemote } from "../../../stages/git-mirror/remote.ts";
import { afterTest } from "../../support/cleanup.ts";
import { startGitOrigin } from "../../support/git-origin.ts";
import { tempDir } from "../../support/temp.ts";

// Other systems have only one loopback address.
test.runIf(process.platform === "linux")(
  "git connects to the address that was checked, not to the name's",
  async () => {
    const named = await startGitOrigin(tempDir());
    afterTest(named.close);
    const checked = createServer((_, response) => response.writeHead(418, { connection: "close" }).end());
    await new Promise<void>((resolve) => checked.listen(named.port, "127.0.0.2", resolve));
    afterTest(() => void checked.close());
    // Stands for a name server that answered differently when url-vault asked.
    const route = async () => ({ headers: {}, addresses: ["127.0.0.2"], mayUseCredentials: false });
    const context = { http: { route, caBundleFile() {} }, settings: { timeoutMs: 5000, denyHosts: [] } };
    const url = new URL(`http://localhost:${named.port}/app`);
    const repo = new ScratchRepo(tempDir());
    const remote = await httpRemote(url, url, { trusted: false } as never, repo, context as never);
    await expect(repo.run(["ls-remote", remote.url], remote)).rejects.toThrow("418");
    expect(named.requests).toEqual([]);
  },
);
