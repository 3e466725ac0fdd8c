import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../scripts/scratch-folder.ts";
import { commit, type GitOrigin, git, makeRepository, startGitOrigin } from "../../test/support/git-origin.ts";
import { type FileOrigin, startFileOrigin } from "./file-origin.ts";

/** What the acts share: a small internet, and the folder of the connected machine. */
export interface Scene {
  files: FileOrigin;
  git: GitOrigin;
  /** The connected side's working folder. */
  connected: string;
  close(): Promise<void>;
}

/** One step of the demo. It asserts what it tells the reader. */
export interface Act {
  title: string;
  play(scene: Scene): Promise<void>;
}

const FILES = {
  "install.sh": "#!/bin/sh\necho installed\n",
  "releases/tool-1.0.bin": randomBytes(300_000),
  "releases/tool-1.1.bin": randomBytes(310_000),
};

export async function openScene(): Promise<Scene> {
  const dir = scratchFolder("demo");
  const www = join(dir, "www");
  mkdirSync(join(www, "releases"), { recursive: true });
  for (const [name, body] of Object.entries(FILES)) writeFileSync(join(www, name), body);

  const repository = makeRepository(join(dir, "git/team/app.git"));
  commit(repository, { "README.md": "# app\n" });
  commit(repository, { "app.sh": "echo hello from across the gap\n" });
  git(repository, "tag", "v1.0");

  const connected = join(dir, "connected");
  mkdirSync(connected);
  const [files, gitOrigin] = await Promise.all([startFileOrigin(www), startGitOrigin(join(dir, "git"))]);
  return {
    files,
    git: gitOrigin,
    connected,
    async close() {
      await Promise.all([files.close(), gitOrigin.close()]);
    },
  };
}
