// Parses the options of pip, uv and Poetry, just enough to tell them apart from the packages to install.
import type { Option } from "./index-settings.ts";

const SHORT: Record<string, string> = {
  r: "requirement",
  c: "constraint",
  e: "editable",
  i: "index-url",
  f: "find-links",
  t: "target",
  d: "dest",
  w: "wheel-dir",
  o: "output-file",
  p: "python",
  C: "config-settings",
  E: "extras",
  G: "group",
  P: "upgrade-package",
};
const SYNONYMS: Record<string, string> = {
  requirements: "requirement",
  constraints: "constraint",
  "pypi-url": "index-url",
};
const WITH_VALUE = new Set([
  ...Object.values(SHORT),
  ...`abi all-releases build-constraint build-constraints cache-dir cert client-cert color config-file config-setting
  default-index directory exclude-newer exists-action extra extra-index-url from global-option hash implementation index
  index-strategy install-option keyring-provider link-mode log no-binary only-binary only-final optional override
  overrides package platform prefix prerelease progress-bar project proxy python-platform python-version
  reinstall-package report resolution resume-retries retries root root-user-action source src timeout trusted-host
  upgrade-strategy uploaded-prior-to use-deprecated use-feature with`.split(/\s+/),
]);

/**
 * Returns options under their long names. Parsing stops once `isCommand` is true: the rest belongs to another program.
 */
export function parseArguments(
  words: readonly string[],
  isCommand?: (operands: string[]) => boolean,
): { options: Option[]; operands: string[] } {
  const options: Option[] = [];
  const operands: string[] = [];
  for (let at = 0; at < words.length && !isCommand?.(operands); at++) {
    const word = words[at] as string;
    // Short options may be joined, as in `-Ur file`.
    const [, written, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? /^-[UIqv]*(\w)(.+)?$/s.exec(word) ?? [];
    if (written === undefined) {
      if (word !== "--") operands.push(word);
      continue;
    }
    const names = word.startsWith("--") ? SYNONYMS : SHORT;
    const name = Object.hasOwn(names, written) ? (names[written] as string) : written;
    options.push([name, attached ?? (WITH_VALUE.has(name) ? (words[++at] ?? "") : "")]);
  }
  return { options, operands };
}
