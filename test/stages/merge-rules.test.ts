import { expect, test } from "vitest";
import { fetchJob } from "../../stages/fetch/fetch-job.ts";
import { mirrorJob } from "../../stages/git-mirror/git-mirror-job.ts";
import { distinctJobs, mergeJobs } from "../../stages/merge-rules.ts";

const url = new URL("http://127.0.0.1/app");
const listed = fetchJob(url, { askedBy: "list:1", sources: ["list"], trusted: true });
const missed = fetchJob(url, { askedBy: "log:1", sources: ["miss"], trusted: false });
const inferred = (file: string) => ({
  ...mirrorJob({ url, href: url.href }, missed, []),
  otherwise: [fetchJob(new URL(`${url}/${file}`), missed)],
});

test("a merged job is based on the operator's, and includes what the others request", () => {
  expect(mergeJobs([{ ...missed, accepts: ["text/html"] }, listed, { ...listed, sha256: "ab" }])).toEqual({
    ...listed,
    sources: ["list", "miss"],
    accepts: ["*/*", "text/html"],
    sha256: "ab",
  });
});

test("a password is shared only among jobs that would give it to the same host", () => {
  const withPassword = { ...listed, userinfo: "user:secret" };
  expect(mergeJobs([listed, withPassword]).userinfo).toBe("user:secret");
  expect(mergeJobs([listed, { ...withPassword, redirectedFrom: "http://127.0.0.2/" }]).userinfo).toBeUndefined();
});

test("misses in one repository are one mirror job that keeps each URL once, and none of them is changed", () => {
  const first = inferred("HEAD");
  const jobs = distinctJobs([first, inferred("info/refs"), inferred("HEAD")]);
  expect(jobs.map((job) => job.otherwise.map((other) => other.url))).toEqual([[`${url}/HEAD`, `${url}/info/refs`]]);
  expect(first).toEqual(inferred("HEAD"));
});

test("a listed repository does not fall back to a miss's plain URL", () => {
  expect(mergeJobs([inferred("HEAD"), mirrorJob({ url, href: url.href }, listed, [])]).otherwise).toBeUndefined();
});
