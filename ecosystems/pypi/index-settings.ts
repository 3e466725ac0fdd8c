// Which indexes a client uses. For a lock file there is no `env`, and so no home folder: the settings of whoever runs a
// sync do not apply to the offline side.

import { existsSync } from "node:fs";
import { devNull, homedir } from "node:os";
import { join, resolve } from "node:path";
import { listOf, type Table, tableOf, textOf, textsOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { Project } from "../shared/project.ts";
import { readIfExists } from "../shared/project-file.ts";
import { readToml } from "../shared/toml.ts";
import { registryOf } from "./install.ts";
import { readPyproject, toolTable } from "./local-project.ts";

/** A long option of pip without its dashes, and its value. */
export type Option = [name: string, value: string];

const PIP_SETTINGS = [
  "index-url",
  "extra-index-url",
  "constraint",
  "no-binary",
  "only-binary",
  "pre",
  "no-index",
  "find-links",
];

/** The options from pip's config files and environment variables. A later setting overrides an earlier one. */
export function pipOptions({ env = {}, folder }: Project): Option[] {
  const settings = new Map<string, string>();
  const home = env.HOME ?? homedir();
  const files = [
    "/etc/xdg/pip/pip.conf",
    "/etc/pip.conf",
    join(home, ".pip/pip.conf"),
    join(configHome(env), "pip/pip.conf"),
    env.APPDATA && join(env.APPDATA, "pip/pip.ini"),
    env.VIRTUAL_ENV && join(env.VIRTUAL_ENV, "pip.conf"),
    env.PIP_CONFIG_FILE,
  ].flatMap((file) =>
    file && env.PIP_CONFIG_FILE !== devNull ? (readIfExists(resolve(folder, file), String) ?? []) : [],
  );
  for (const section of ["global", "install"]) {
    for (const block of files.flatMap((text) => text.split(/^\[/m)).filter((text) => text.startsWith(`${section}]`))) {
      for (const [, name = "", value = ""] of block.matchAll(/^([\w-]+)[ \t]*[=:](.*(?:\n[ \t].*)*)/gm)) {
        settings.set(name.replaceAll("_", "-"), value);
      }
    }
  }
  return PIP_SETTINGS.flatMap((name) => {
    const value = env[`PIP_${name.toUpperCase().replaceAll("-", "_")}`] || settings.get(name);
    return words(value).flatMap((word): Option[] => (/^(0|false|no|off)$/i.test(word) ? [] : [[name, word]]));
  });
}

/** The default index (`fallback`, unless a setting names another), followed by the extra indexes. */
export function uvIndexes({ env, folder, options }: Project, fallback = configuredRegistry(options, "pypi")): string[] {
  const layers = uvSettings({ env, folder });
  const tables = layers.flatMap((layer) => listOf(layer.index).map(tableOf)).filter(({ explicit }) => !explicit);
  const defaults = [
    env?.UV_DEFAULT_INDEX,
    env?.UV_INDEX_URL,
    ...tables.map((index) => index.default && index.url),
    ...layers.map((layer) => layer["index-url"]),
  ];
  return remote(
    [
      textsOf(defaults).find(Boolean) ?? fallback,
      ...words(env?.UV_INDEX),
      ...words(env?.UV_EXTRA_INDEX_URL),
      ...textsOf(tables.map((index) => !index.default && index.url)),
      ...layers.flatMap((layer) => textsOf(layer["extra-index-url"])),
    ],
    fallback,
  );
}

export function uvOptions(project: Project): Option[] {
  const layers = uvSettings(project);
  const fromEnv = project.env?.UV_FIND_LINKS?.split(",").filter(Boolean) ?? [];
  const urls = [...fromEnv, ...layers.flatMap((layer) => textsOf(layer["find-links"]))];
  const noIndex: Option[] = layers.some((layer) => layer["no-index"] === true) ? [["no-index", ""]] : [];
  return [...urls.map((url): Option => ["find-links", url]), ...noIndex];
}

/** The nearest first. */
function uvSettings({ env, folder }: Pick<Project, "env" | "folder">): Table[] {
  const own = join(folder, "uv.toml");
  return [
    existsSync(own) ? (readToml(own) ?? {}) : toolTable(readPyproject(folder), "uv"),
    ...(env ? [join(configHome(env), "uv/uv.toml"), "/etc/uv/uv.toml"].map((file) => readToml(file) ?? {}) : []),
  ];
}

/** A primary source takes the place of PyPI. */
export function poetryIndexes({ folder, options }: Project): string[] {
  const sources = listOf(toolTable(readPyproject(folder), "poetry").source).map(tableOf);
  const urls = (...priorities: unknown[]): string[] =>
    sources.flatMap(({ url, priority }) =>
      priorities.includes(priority) ? (textOf(url) ?? configuredRegistry(options, "pypi")) : [],
    );
  const primary = urls(undefined, "default", "primary");
  const fallback = configuredRegistry(options, "pypi");
  return remote([...(primary.length > 0 ? primary : [fallback]), ...urls("supplemental", "secondary")], fallback);
}

/** uv lets an index be written as `name=URL`. Undefined for a folder. */
export function remoteIndex(text: string): string | undefined {
  const url = text.replace(/^[\w.-]+=/, "");
  return /^https?:/i.test(url) ? registryOf(url) : undefined;
}

function remote(indexes: string[], fallback: string): string[] {
  const urls = new Set(indexes.flatMap((index) => remoteIndex(index) ?? []));
  return urls.size > 0 ? [...urls] : [fallback];
}

function configHome(env: NodeJS.ProcessEnv): string {
  return env.XDG_CONFIG_HOME || join(env.HOME ?? homedir(), ".config");
}

function words(text = ""): string[] {
  return text.split(/\s+/).filter(Boolean);
}
