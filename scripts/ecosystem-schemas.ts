// The files in schemas/ are published, and each must work in an editor by itself. So the parts that come from the table
// of ecosystems are written into them. All other parts are edited by hand.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { formatList } from "../core/units.ts";
import { ECOSYSTEMS, PACKAGE_KINDS } from "../ecosystems/all.ts";

/** The parts that are changed here. */
interface Schema {
  $comment?: string;
  enum?: unknown[];
  errorMessage?: string;
  allOf?: object[];
  properties: Record<string, Schema>;
  definitions: Record<string, Schema>;
}

const FROM_TABLE = "The build writes this from ecosystems/registry.ts.";
const ADDRESS_KINDS = ["git", "url", "site"];

export function addEcosystemsToSchemas(root: string): void {
  update(root, "prefetch-list.schema.json", addKinds);
  update(root, "config.schema.json", addConfigKeys);
  update(root, "miss-log.schema.json", addLoggedKinds);
}

function addKinds({ properties, definitions: { entry, package: pkg } }: Schema): void {
  const kinds = [...ADDRESS_KINDS, ...PACKAGE_KINDS];
  const setKinds = (kind: Schema | undefined, values: unknown[]): void =>
    void Object.assign(kind as Schema, {
      enum: values,
      errorMessage: `must be ${formatList(kinds, "or")}`,
      $comment: FROM_TABLE,
    });
  setKinds(properties.kind, [...kinds, null]);
  setKinds(entry?.properties.kind, ADDRESS_KINDS);
  setKinds(pkg?.properties.kind, [...PACKAGE_KINDS]);
  const ownKeys = ECOSYSTEMS.filter(({ entryKeys }) => entryKeys).map(({ id, entryKeys }) => ({
    $comment: FROM_TABLE,
    if: { properties: { kind: { const: id } }, required: ["kind"] },
    // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword.
    then: { properties: entryKeys },
  }));
  (pkg as Schema).allOf = ownKeys.length > 0 ? ownKeys : undefined;
}

/** Editors offer the known kinds. Any other is valid too, since a newer url-vault may have written it. */
function addLoggedKinds({ definitions }: Schema): void {
  const errorMessage = "must be the name of an ecosystem, in lower case";
  const anyOf = [
    { enum: PACKAGE_KINDS, errorMessage },
    { type: "string", pattern: "^[a-z][a-z0-9_-]{0,31}$", errorMessage },
  ];
  Object.assign(definitions.package?.properties.kind as Schema, { anyOf, errorMessage, $comment: FROM_TABLE });
}

function addConfigKeys(config: Schema): void {
  const registries = ECOSYSTEMS.flatMap(({ id, registry }) => (registry ? [{ id, ...registry }] : []));
  const ids = registries.map(({ id }) => id);
  const ownKeys = ECOSYSTEMS.flatMap(({ configKeys = {} }) => Object.entries(configKeys));
  const registriesKey = {
    description: "The registries for packages and lock files that name none. $VAR is expanded.",
    type: ["object", "null"],
    additionalProperties: false,
    errorMessage: `takes only ${formatList(ids, "and")}, each with a URL`,
    properties: Object.fromEntries(
      registries.map(({ id, url, description }) => [
        id,
        { description, type: ["string", "null"], default: url, errorMessage: "must be a URL" },
      ]),
    ),
  };
  const derived: [string, object][] = [
    ["registries", { ...registriesKey, $comment: FROM_TABLE }],
    ...ownKeys.map(([key, { schema }]): [string, object] => [key, { ...schema, $comment: FROM_TABLE }]),
  ];
  const keys = Object.entries(config.properties).flatMap(([key, schema]): [string, object][] => {
    if (key === "registries") return derived;
    return schema.$comment === FROM_TABLE ? [] : [[key, schema]];
  });
  Object.assign(config, { properties: Object.fromEntries(keys) });
}

function update(root: string, name: string, change: (schema: Schema) => void): void {
  const file = join(root, "schemas", name);
  const schema = JSON.parse(readFileSync(file, "utf8")) as Schema;
  const before = JSON.stringify(schema);
  change(schema);
  if (JSON.stringify(schema) === before) return;
  const biome = join(root, "node_modules/@biomejs/biome/bin/biome");
  const args = [biome, "format", "--vcs-enabled=false", `--stdin-file-path=${name}`];
  writeFileSync(file, execFileSync(process.execPath, args, { cwd: root, input: JSON.stringify(schema, undefined, 2) }));
}
