// The config's `python_versions`.
import { quote } from "../../core/input-file.ts";
import { listOf } from "../../core/schema-errors.ts";
import type { ConfigKey } from "../shared/ecosystem.ts";
import type { PackageOptions } from "../shared/options.ts";

const DEFAULT_VERSIONS = ["3.10", "3.11", "3.12", "3.13", "3.14"];

export const pythonVersionsKey: ConfigKey = {
  schema: {
    description: `The Python versions on the offline machines. By default, ${DEFAULT_VERSIONS[0]} to ${DEFAULT_VERSIONS.at(-1)}.`,
    type: ["string", "number", "array", "null"],
    errorMessage: 'must be a list of versions, such as ["3.12"]',
    items: { type: ["string", "number"], errorMessage: 'must be a version, such as "3.12"' },
  },
  read: (written, reportError) =>
    listOf(written as string | number | (string | number)[]).flatMap((value, index) => {
      // YAML reads 3.10 as the number 3.1, and no index has wheels for Python 3.1 or 3.2.
      const text = value === 3.1 || value === 3.2 ? value.toFixed(2) : String(value).trim();
      const version = /^([23]\.\d{1,2})(?:\.\d+)?$/.exec(text)?.[1];
      return (
        version ?? reportError([index], `python_versions takes versions such as "3.12", not ${quote(value)}`) ?? []
      );
    }),
};

/** Each as `3.12`. */
export function pythonVersionsOf({ configKeys }: PackageOptions): string[] {
  const versions = configKeys.python_versions as string[] | undefined;
  return versions?.length ? versions : DEFAULT_VERSIONS;
}
