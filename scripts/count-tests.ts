// Prints `N passed, N failed` from vitest's JSON report. A skipped test counts as failed.
// Further arguments name the other steps that failed.
import { readFileSync } from "node:fs";

interface Report {
  testResults: { name: string; status: string; assertionResults: { fullName: string; status: string }[] }[];
}

const { testResults } = JSON.parse(readFileSync(process.argv[2] ?? "", "utf8")) as Report;
let passed = 0;
const failures = process.argv.slice(3).map((step) => `failed: ${step}`);
for (const file of testResults) {
  const others = file.assertionResults.filter(({ status }) => status !== "passed");
  passed += file.assertionResults.length - others.length;
  failures.push(...others.map(({ status, fullName }) => `${status}: ${file.name}: ${fullName}`));
  // A file that fails to load has no failed test to report.
  if (file.status === "failed" && others.length === 0) failures.push(`failed: ${file.name}`);
}
for (const failure of failures) console.log(failure);
console.log(`${passed} passed, ${failures.length} failed`);
process.exitCode = failures.length === 0 && passed > 0 ? 0 : 1;
