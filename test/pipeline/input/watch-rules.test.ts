import { join } from "node:path";
import { expect, test } from "vitest";
import { watchRules } from "../../../pipeline/input/watch-rules.ts";
import { tempDir } from "../../support/temp.ts";

test("in a project, only the lock files and the folders that lead to them are watched", () => {
  const dir = tempDir({ "app/a": "", "all/a": "", "reqs/a": "" });
  const at = (path: string) => join(dir, path);
  const lockFiles = ["app", "all/**/Cargo.lock", "reqs/*.txt"].map(at);
  const config: any = {
    file: at("c.yaml"),
    prefetchFiles: [],
    requestFiles: [],
    lockFiles,
    settings: { root: at("all/tree") },
  };
  const { isInput, leadsToInput } = watchRules(config);
  const inputs = ["c.yaml", "app/yarn.lock", "app/requirements/base.txt", "all/x/y/Cargo.lock", "reqs/dev.txt"];
  const others = [
    "app/ci.yaml",
    "app/sub/yarn.lock",
    "all/x/node_modules/Cargo.lock",
    "all/tree/Cargo.lock",
    "reqs/a.py",
  ];
  expect([...inputs, ...others].filter((path) => isInput(at(path)))).toEqual(inputs);
  const folders = ["all/x/y", "app/node_modules", "app/src/deep", "all/.git", "all/tree", "beside"];
  expect(folders.filter((path) => leadsToInput(at(path)))).toEqual(["all/x/y"]);
});
