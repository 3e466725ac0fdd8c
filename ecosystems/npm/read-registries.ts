// Which registries a project's client uses. Nothing else is taken from these files, since they also contain tokens.

import { join } from "node:path";
import { parse as parseIni } from "ini";
import { baseUrlOf } from "../shared/base-url.ts";
import { tableOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { Project } from "../shared/project.ts";
import { readOrWarn } from "../shared/project-file.ts";
import { textPairs } from "./manifest.ts";
import { NPM_REGISTRY, type Registries, YARN_REGISTRY } from "./registry-urls.ts";
import { yamlFields } from "./yaml-fields.ts";

/** `yarn` is Yarn 1, and `berry` any later one. */
export type Client = "npm" | "pnpm" | "yarn" | "berry";

/** As in .npmrc: `registry` or `@scope:registry`, and a URL. A later setting overrides an earlier one. */
export type Setting = [key: string, value: string];

export function readRegistries(client: Client, project: Project, flags: Setting[] = []): Registries {
  const configured = configuredRegistry(project.options, "npm");
  const isYarn = client === "yarn" || client === "berry";
  const registries: Registries = {
    default: isYarn && configured === NPM_REGISTRY ? YARN_REGISTRY : configured,
    scopes: {},
  };
  for (const [key, value] of [...settingsOf(client, project), ...flags]) {
    const scope = /^(@[^:]+):registry$/.exec(key)?.[1];
    if (key !== "registry" && !scope) continue;
    const url = URL.parse(withVariables(value, project.env ?? {}));
    if (!url || !/^https?:$/.test(url.protocol) || url.href.includes("$")) {
      project.warn(`ignored the setting ${key}: it is not an http(s) URL, or it uses a variable that is not set`);
      continue;
    }
    const base = baseUrlOf(url);
    if (scope) registries.scopes[scope] = base;
    else registries.default = base;
  }
  return registries;
}

/**
 * For a lock file there is no `env`, and so no home folder: this machine's settings do not apply to the offline side.
 */
function settingsOf(client: Client, project: Project): Setting[] {
  const { folder, env = {} } = project;
  const variable = (name: string): string | undefined =>
    Object.entries(env).find(([key, value]) => value && key.toLowerCase() === name)?.[1];
  const home = env.HOME ?? env.USERPROFILE;
  const pathsOf = (name: string): (string | undefined)[] => [home && join(home, name), join(folder, name)];
  const read = (files: (string | undefined)[], parse: (text: string) => Setting[]): Setting[] =>
    files.flatMap((file) => (file && readOrWarn(file, project, parse)) || []);
  const named = (name: string): Setting[] => textPairs({ registry: variable(name) });
  if (client === "berry")
    return [...read(pathsOf(".yarnrc.yml"), parseYarnrcYml), ...named("yarn_npm_registry_server")];

  const [user, own] = pathsOf(".npmrc");
  const npmrcs = [variable("npm_config_globalconfig"), variable("npm_config_userconfig") ?? user, own];
  return [
    ...(client === "yarn" ? read(pathsOf(".yarnrc"), parseYarnrc) : []),
    ...read(npmrcs, (text) => textPairs(parseIni(text))),
    ...textPairs(env).flatMap(([key, value]): Setting[] =>
      value && /^npm_config_/i.test(key) ? [[key.slice("npm_config_".length).toLowerCase(), value]] : [],
    ),
    ...(client === "yarn" ? named("yarn_registry") : []),
  ];
}

function parseYarnrc(text: string): Setting[] {
  return text.split("\n").map((line) => {
    const [key = "", value = ""] = line.replaceAll('"', "").trim().split(/\s+/);
    return [key, value];
  });
}

function parseYarnrcYml(text: string): Setting[] {
  const { npmRegistryServer, npmScopes } = yamlFields(text, "Check its indentation.");
  const scopes = Object.entries(tableOf(npmScopes)).map(([scope, value]) => [
    `@${scope}:registry`,
    tableOf(value).npmRegistryServer,
  ]);
  return textPairs({ registry: npmRegistryServer, ...Object.fromEntries(scopes) });
}

/** `${NAME}`, and Yarn's `${NAME:-fallback}`. */
function withVariables(text: string, env: NodeJS.ProcessEnv): string {
  return text.replace(
    /\$\{(\w+)(?::?-([^${}]*))?\}/g,
    (match, name: string, fallback?: string) => env[name] ?? fallback ?? match,
  );
}
