import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const SUFFIX = ".schema.json";

/** The keywords of JSON Schema that the pages show or follow. */
interface Schema {
  title?: string;
  description?: string;
  default?: unknown;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
  definitions?: Record<string, Schema>;
  items?: Schema;
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  then?: Schema;
  $ref?: string;
}

/** A page for each schema in the folder: a table of its keys, and a table for each definition that has keys. */
export function schemaReference(folder: string): Record<string, string> {
  const files = readdirSync(folder).filter((name) => name.endsWith(SUFFIX));
  return Object.fromEntries(files.map((file) => [file.replace(SUFFIX, ".md"), page(folder, file)]));
}

function page(folder: string, file: string): string {
  const root = readSchema(folder, file);
  const section = (heading: string, schema: Schema): string[] => {
    const lines = rows(schema, "", (key) => followRefs(folder, file, key));
    if (lines.length === 0) return [];
    const table = ["| Key | Default | Description |", "|---|---|---|", ...lines].join("\n");
    return [heading, ...(schema.description ? [escapeMarkdown(schema.description)] : []), table];
  };
  return [
    ...section(`# ${root.title}`, root),
    ...Object.entries(root.definitions ?? {}).flatMap(([name, schema]) => section(`## ${name}`, schema)),
    `The schema is [${file}](../../schemas/${file}).`,
  ].join("\n\n");
}

function rows(schema: Schema, prefix: string, resolve: (schema: Schema) => Schema): string[] {
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, declared]) => {
    const key = resolve(declared);
    const shownDefault = key.default === undefined ? "" : code(key.default);
    const values = key.enum?.filter((value) => value !== null).map(code);
    const text = [escapeMarkdown(key.description ?? ""), values ? `Values: ${values.join(", ")}.` : ""]
      .join(" ")
      .trim();
    const row = `| \`${prefix}${name}\` | ${schema.required?.includes(name) ? "required" : shownDefault} | ${text} |`;
    // Keys behind a `$ref` are not listed here, because their definition has its own table.
    return [row, ...rows(declared, `${prefix}${name}.`, resolve)];
  });
  const parts = [schema.allOf, schema.anyOf, schema.oneOf, schema.then].flat().filter((part) => part !== undefined);
  const items = schema.items ? rows(schema.items, prefix.replace(/\.$/, "[]."), resolve) : [];
  return [...own, ...parts.flatMap((part) => rows(part, prefix, resolve)), ...items];
}

/** The schema with the keywords of its `$ref` target added. Its own keywords win. */
function followRefs(folder: string, file: string, schema: Schema): Schema {
  if (!schema.$ref) return schema;
  const [otherFile, pointer = ""] = schema.$ref.split("#");
  let target: unknown = readSchema(folder, otherFile || file);
  for (const step of pointer.split("/").slice(1)) target = (target as Record<string, unknown>)[step];
  return { ...followRefs(folder, otherFile || file, target as Schema), ...schema };
}

function readSchema(folder: string, file: string): Schema {
  return JSON.parse(readFileSync(join(folder, file), "utf8"));
}

function code(value: unknown): string {
  return `\`${typeof value === "string" ? value : JSON.stringify(value)}\``;
}

/** Descriptions are plain text, since editors show them too. */
function escapeMarkdown(text: string): string {
  return text.replace(/[\\*|<$~]/g, "\\$&");
}
