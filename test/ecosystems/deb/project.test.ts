import { expect, test } from "vitest";
import { reader } from "../../../ecosystems/deb/project.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { needs } from "../../support/programs.ts";
import { tempDir } from "../../support/temp.ts";
import { aptMachine } from "../../support/trips/deb.ts";

const ORIGIN = "http://127.0.0.1:1";

async function read(argv: string[], env: NodeJS.ProcessEnv = { PATH: tempDir() }) {
  return reader.readCommand(argv, { options: DEFAULT_PACKAGE_OPTIONS, folder: tempDir(), env, warn() {} });
}

test.each([
  [["apt-get", "install", "-y", "curl", "g++", "libc6:i386"], "curl g++ libc6:i386"],
  [["/usr/bin/apt", "-t", "stable", "-o", "A=b", "install", "a1=1:2~3", "b1/stable"], "a1=1:2~3 b1"],
  [["sudo", "-E", "DEBIAN_FRONTEND=noninteractive", "apt-get", "reinstall", "jq"], "jq"],
  [["apt-get", "install", "./local.deb", "gone-", "lib*", "jq"], "jq"],
  [["bash", "-ec", "apt-get update && apt-get install \\\n 'jq' $MORE 2>log; apt install bc # or dc"], "jq bc"],
  [["apt-get", "remove", "jq"], ""],
  [["echo", "apt-get", "install", "jq"], ""],
])("%j asks for '%s'", async (argv, expected) => {
  const specs = (await read(argv)).map(({ spec }) => [spec.name, spec.version ?? []].flat().join("="));
  expect(specs.join(" ")).toBe(expected);
});

test("an install also asks for the indexes of the machine's sources, without their passwords", async () => {
  needs("apt-get");
  const { env } = aptMachine({ url: ORIGIN.replace("//", "//user:secret@"), publicKey: "" }, tempDir());
  const urls = (await read(["apt-get", "install", "jq"], { ...process.env, ...env })).map((one) => one.download?.url);
  expect(urls).toContain(`${ORIGIN}/debian/dists/stable/InRelease`);
  expect(urls).toContain(`${ORIGIN}/debian/dists/stable/main/binary-amd64/Packages.xz`);
});
