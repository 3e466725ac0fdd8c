import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

async function plan(lockFiles: string, files: Record<string, string>) {
  const cwd = tempDir({ "config.yaml": `destination_dir: tree\nlock_files: ["${lockFiles}"]\n`, ...files });
  const { status, stdout, stderr } = await runCli(["--once", "--dry-run", "--json"], { cwd });
  const items = stdout.split("\n").flatMap((line) => (line ? JSON.parse(line) : []));
  return { status, stderr, lines: items.map(({ url, asked_by }) => `${url} ${asked_by}`) };
}

test("a plan names each package of a requirements file, with the real file and line", async () => {
  const { lines, stderr } = await plan("app/requirements.txt", {
    "app/requirements.txt": "-r more/base.txt\n\nflask>=3\n--pre\nidna\n",
    "app/more/base.txt": "# Shared\nrequests[socks]\n-r ../../deep.txt\n",
    "deep.txt": "six==1.16.0\n",
  });
  expect(lines).toEqual([
    "pypi:requests[socks] app/more/base.txt:2",
    "pypi:six==1.16.0 deep.txt:1",
    "pypi:flask>=3 app/requirements.txt:3",
    "pypi:idna app/requirements.txt:5",
  ]);
  expect(stderr).toContain("4 jobs planned");
});

test.each(["requirements.lock", "requirements-dev.lock", "dev.pip", "requirements/base.txt", "requirements/prod.lock"])(
  "%s is read when it is named, in its project's folder, and by a glob",
  async (name) => {
    const files = {
      [`app/${name}`]: "six\n",
      "app/notes.txt": "idna\n",
      "app/requirements/constraints.txt": "idna<3\n",
    };
    for (const given of [`app/${name}`, "app", "app/**"]) {
      expect((await plan(given, files)).lines, given).toEqual([`pypi:six app/${name}:1`]);
    }
  },
);

test("a lock file of an unknown kind is an error when it is named, and a warning in a folder", async () => {
  const files = { "app/Pipfile.lock": "{}", "app/requirements.txt": "six\n" };
  expect(await plan("app/Pipfile.lock", files)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("this is not a known lock file name"),
  });
  expect(await plan("app", files)).toMatchObject({
    status: 0,
    lines: ["pypi:six app/requirements.txt:1"],
    stderr: expect.stringContaining("skipped app/Pipfile.lock: this kind of lock file is not supported"),
  });
});
