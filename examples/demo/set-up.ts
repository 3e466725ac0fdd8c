import { randomBytes } from "node:crypto";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../scripts/scratch-folder.ts";
import { commit, type GitOrigin, git, makeRepository, startGitOrigin } from "../../test/support/git-origin.ts";
import { type FileOrigin, startFileOrigin } from "./file-origin.ts";

/** What the steps share: two origin servers, and a folder for each side of the air gap. */
export interface Demo {
  files: FileOrigin;
  git: GitOrigin;
  connected: string;
  offline: string;
  close(): Promise<void>;
}

/** One step of the demo. It asserts what it tells the reader. */
export interface Step {
  title: string;
  run(demo: Demo): Promise<void>;
}

const FILES = {
  "install.sh": "#!/bin/sh\necho installed\n",
  "releases/tool-1.0.bin": randomBytes(3_000_000),
  "releases/tool-1.1.bin": randomBytes(310_000),
};

export async function setUpDemo(): Promise<Demo> {
  const dir = scratchFolder("demo");
  const www = join(dir, "www");
  mkdirSync(join(www, "releases"), { recursive: true });
  for (const [name, body] of Object.entries(FILES)) writeFileSync(join(www, name), body);

  const repository = makeRepository(join(dir, "git/team/app.git"));
  commit(repository, { "README.md": "# app\n" });
  commit(repository, { "app.sh": "echo hello from across the gap\n" });
  git(repository, "tag", "v1.0");
  commit(makeRepository(join(dir, "git/team/lib.git")), { "lib.sh": "echo lib is installed\n" });

  const connected = join(dir, "connected");
  const offline = join(dir, "offline");
  mkdirSync(connected);
  cpSync(join(import.meta.dirname, "download.mjs"), join(offline, "download.mjs"));
  const [files, gitOrigin] = await Promise.all([startFileOrigin(www), startGitOrigin(join(dir, "git"))]);
  return {
    files,
    git: gitOrigin,
    connected,
    offline,
    async close() {
      await Promise.all([files.close(), gitOrigin.close()]);
    },
  };
}
