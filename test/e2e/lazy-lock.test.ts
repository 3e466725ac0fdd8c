import { join } from "node:path";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { commit, git, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { makeSite } from "../support/site.ts";
import { tempDir } from "../support/temp.ts";

test("a mirror has the commit that lazy-lock.json pins, though no branch leads to it any more", async () => {
  const dir = tempDir();
  const plugin = makeRepository(join(dir, "folke/lazy.nvim"));
  commit(plugin);
  const pinned = commit(plugin, { "init.lua": "pinned" });
  git(plugin, "reset", "--quiet", "--hard", "HEAD~");
  git(plugin, "config", "uploadpack.allowAnySHA1InWant", "true");
  const origin = await startGitOrigin(dir);
  afterTest(() => origin.close());
  const site = makeSite(
    { repositories: [`${origin.url}/folke/lazy.nvim`], lock_files: ["nvim"] },
    { "nvim/lazy-lock.json": JSON.stringify({ "lazy.nvim": { branch: "main", commit: pinned } }) },
  );
  expect(await site.sync()).toMatchObject({ status: 0 });
  expect(git(site.fileOf(origin, "folke/lazy.nvim.git"), "show", `${pinned}:init.lua`)).toBe("pinned");
});
