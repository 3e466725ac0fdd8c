import { dirname, relative } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { temporaryFolder } from "../../core/temporary.ts";
import { ScratchRepo } from "../../git/scratch-repo.ts";
import { tempDir } from "../support/temp.ts";

afterEach(() => void vi.unstubAllEnvs());

test("git can run in a temporary folder although TMPDIR is relative", async () => {
  const parent = tempDir();
  vi.stubEnv("TMPDIR", relative(process.cwd(), parent));
  const folder = temporaryFolder("test");
  expect(dirname(folder)).toBe(parent);
  expect(await new ScratchRepo(folder).run(["rev-parse", "--is-bare-repository"])).toBe("true\n");
});
