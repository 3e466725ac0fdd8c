import { TextError } from "../../core/text.ts";
import { parseYaml } from "../../core/yaml/parse-yaml.ts";
import { type Table, tableOf } from "../shared/fields.ts";

/** The top-level mapping of a YAML text. Throws a `TextError` for the first syntax error. */
export function yamlFields(text: string, hint = "Regenerate it with its package manager."): Table {
  const { value, errors } = parseYaml(text, []);
  if (errors[0]) throw new TextError(errors[0], "the file is not valid YAML", hint);
  return tableOf(value);
}
