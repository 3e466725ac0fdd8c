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
