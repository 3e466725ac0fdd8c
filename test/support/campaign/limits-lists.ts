import { includeChain, MiB, repeated } from "../bombs.ts";
import type { Cases, Excess } from "./limit-case.ts";

const args = ["--once", "--dry-run"];

function list(content: string | number, says: string): Excess {
  return { args, config: { prefetch_files: ["list.yaml"] }, files: { "list.yaml": content }, says };
}

function lock(name: string, content: string, says: string): Excess {
  return { args, config: { lock_files: [name] }, files: { [name]: content }, says };
}

export const LIST_CASES: Cases = {
  "a list's size": () => list(501 * MiB, "larger than 500.0 MiB"),
  "a list's entries": () => list(`entries:\n${"- a\n".repeat(2_000_001)}`, "more than 2,000,000 entries"),
  "broken entries": () => list(`entries:\n${"- a: b: c\n".repeat(10_001)}`, "10,000 entries are not valid YAML"),
  "YAML nesting": () => list(`entries: ${"[".repeat(100_000)}`, "nested more than 100 deep"),
  "YAML aliases": () =>
    list(`a0: &a0 x\n${repeated(30, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`)}`, "aliases expand to more"),
  "YAML tokens": () => list(`entries: [${"a,".repeat(5_000_000)}]`, "more than 2,000,000 YAML tokens"),
  "a URL": (origin) => list(`- ${origin}/${"a".repeat(MiB)}`, "longer than 32768 characters"),
  "a package's name": () => list(`- {kind: npm, name: ${"a".repeat(MiB)}}`, "longer than 512 characters"),
  "a time-out": () => ({ args, config: { timeout: "25d" }, says: "at most 24d" }),
  "a miss log's packages": () => ({
    args: [...args, "--quiet"],
    config: { request_files: ["log.yaml"] },
    files: { "log.yaml": `kind: url\nrequests: []\npackages:\n${"- {kind: npm, name: a}\n".repeat(50_001)}` },
    status: 0,
    says: "a log may have at most 50,000 packages",
  }),
  "a lock file's lines": () => lock("requirements.txt", "\n".repeat(150 * MiB), "more than 20,000,000 lines"),
  "JSON nesting": () => lock("package-lock.json", '{"dependencies":{"a":'.repeat(100_000), "nested more than 256 deep"),
  "JSON values": () => lock("package-lock.json", `[${"{},".repeat(30_000_000)}0]`, "more than 10,000,000 values"),
  "TOML nesting": () => lock("uv.lock", `a = ${"[".repeat(100_000)}`, "excessively nested"),
  "TOML keys": () => lock("Cargo.lock", `${"a.".repeat(10_000_000)}a = 1`, "more than 2,000,000 keys and values"),
  includes: () => ({ ...lock("requirements.txt", "", "nested more than 20 deep"), files: includeChain(3000) }),
};
