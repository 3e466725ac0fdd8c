import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { referencePages } from "../scripts/reference-pages.ts";
import { CHECKOUT, cliPath } from "./support/cli.ts";

const MANUAL = globSync("docs/**/*.md", { cwd: CHECKOUT });

const read = (path: string) => readFileSync(join(CHECKOUT, path), "utf8");
const proseOf = (page: string) => read(page).replace(/^ *```.*?^ *```/gms, "");
const linksOf = (page: string) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, "")
      .matchAll(/\]\((?!https?:)([^\s)]+)/g),
  ].map(([, target]) => target!);
/** As GitHub makes them. */
const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title!
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("the reference is what `npm run docs` writes", async () => {
  const pages = await referencePages(cliPath(), join(CHECKOUT, "schemas"));
  expect(readdirSync(join(CHECKOUT, "docs/reference")).sort()).toEqual(Object.keys(pages).sort());
  for (const [name, text] of Object.entries(pages)) {
    expect.soft(read(`docs/reference/${name}`), `${name} is out of date. Run "npm run docs"`).toBe(text);
  }
});

test("each link in the manual leads to a file, and to a heading if it names one", () => {
  const links = ["README.md", "CONTRIBUTING.md", ...MANUAL].flatMap((page) =>
    linksOf(page).map((link) => ({ page, link })),
  );
  const broken = links.filter(({ page, link }) => {
    const [path, anchor] = link.split("#");
    const file = path ? join(dirname(page), path) : page;
    return !existsSync(join(CHECKOUT, file)) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(links.length).toBeGreaterThan(100);
  expect(broken).toEqual([]);
});

test("the manual's index lists every page", () => {
  const listed = linksOf("docs/README.md").map((link) => join("docs", link));
  expect(MANUAL.filter((page) => page !== "docs/README.md" && !listed.includes(page))).toEqual([]);
});

test("all ecosystem pages have the same headings", () => {
  const sectionsOf = (page: string) => proseOf(page).match(/^## .*/gm);
  const [first, ...others] = MANUAL.filter((page) => page.startsWith("docs/ecosystems/"));
  expect(others.length).toBeGreaterThan(0);
  for (const page of others) expect.soft(sectionsOf(page), page).toEqual(sectionsOf(first));
});

test("each page of the manual that the source names exists", () => {
  const sources = globSync("**/*.ts", { cwd: CHECKOUT, ignore: ["node_modules", "dist"] });
  // git-lfs has a docs/ folder too.
  const named = sources.flatMap((file) => read(file).match(/(?<!git-lfs's )\bdocs\/[\w/-]+\.md/g) ?? []);
  expect(named.length).toBeGreaterThan(0);
  expect(named.filter((page) => !MANUAL.includes(page))).toEqual([]);
});
