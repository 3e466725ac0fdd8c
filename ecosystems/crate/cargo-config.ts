// Which registry cargo uses: "Configuration" and "Source Replacement" in the Cargo Book.

import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { quote } from "../../core/input-file.ts";
import { type Table, tableOf, textOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { Project } from "../shared/project.ts";
import { foldersUpFrom } from "../shared/project-file.ts";
import { parseToml, readToml } from "../shared/toml.ts";
import { CRATES_IO_INDEX } from "./default-registry.ts";
import type { CargoCommand } from "./parse-command.ts";
import { CRATES_IO, sparseRegistry } from "./registry.ts";

export const CRATES_IO_NAME = "crates-io";

export class CargoConfig {
  readonly #project: Project;
  /** Highest precedence first. */
  readonly #layers: Table[];
  readonly #warned = new Set<string>();

  constructor(project: Project, command?: CargoCommand) {
    const { folder, env } = project;
    // `cargo install` ignores the settings of the folder that it is run in.
    const start = command?.subcommand === "install" ? command.path : ".";
    const homes = start ? foldersUpFrom(resolve(folder, start)).map((parent) => join(parent, ".cargo")) : [];
    const overrides = command?.overrides ?? [];
    // Only for `exec`: the home folder of whoever runs a sync says nothing about the machines on the offline side.
    if (env) homes.push(env.CARGO_HOME ? resolve(folder, env.CARGO_HOME) : join(env.HOME ?? homedir(), ".cargo"));
    this.#project = project;
    this.#layers = [
      ...overrides.toReversed().map((text) => (text.includes("=") ? parseToml(text) : readToml(resolve(folder, text)))),
      ...homes.map((home) => readToml(join(home, "config")) ?? readToml(join(home, "config.toml"))),
    ].map(tableOf);
  }

  /** The registry of `cargo add` and `cargo install`. */
  get defaultName(): string {
    return this.#project.env?.CARGO_REGISTRY_DEFAULT ?? this.#get("registry", "default") ?? CRATES_IO_NAME;
  }

  /** The index of a registry, as a lock file would name it. */
  indexOf(name: string): string | undefined {
    if (name === CRATES_IO_NAME) return CRATES_IO;
    const variable = `CARGO_REGISTRIES_${name.toUpperCase().replaceAll("-", "_")}_INDEX`;
    const index = this.#project.env?.[variable] ?? this.#get("registries", name, "index");
    return index ?? this.#skip(`no .cargo/config.toml names the registry ${quote(name)}`);
  }

  /** The base URL that cargo uses for `index`. Undefined, with a warning, if that is not a sparse registry. */
  registryFor(index: string, line?: number): string | undefined {
    const name = this.#replacementOf(index);
    if (name !== undefined && (this.#get("source", name, "directory") ?? this.#get("source", name, "local-registry"))) {
      return this.#skip(`the source ${quote(name)} is a folder`, line);
    }
    const actual = name === undefined ? index : (this.#get("source", name, "registry") ?? this.indexOf(name));
    if (actual === undefined) return undefined;
    // For a command, all of cargo's settings are known, so the config's `registries` does not replace crates.io.
    const { env, options } = this.#project;
    if (actual === CRATES_IO) return env ? CRATES_IO_INDEX : configuredRegistry(options, "crate");
    return sparseRegistry(actual) ?? this.#skip(`${quote(actual)} is not a sparse index (sparse+https://…)`, line);
  }

  /** The name at the end of the chain of `replace-with`. */
  #replacementOf(index: string): string | undefined {
    const same = (other = ""): boolean => (sparseRegistry(other) ?? other) === (sparseRegistry(index) ?? index);
    const names = this.#layers.flatMap((layer) => Object.keys(tableOf(layer.source)));
    const first =
      index === CRATES_IO ? CRATES_IO_NAME : names.find((name) => same(this.#get("source", name, "registry")));
    const chain = new Set(first === undefined ? [] : [first]);
    for (const name of chain) chain.add(this.#get("source", name, "replace-with") ?? name);
    return [...chain].at(-1);
  }

  #get(...path: string[]): string | undefined {
    return this.#layers
      .map((layer) => textOf(path.reduce<unknown>((value, key) => tableOf(value)[key], layer)))
      .find((value) => value !== undefined);
  }

  #skip(why: string, line?: number): undefined {
    if (!this.#warned.has(why)) this.#project.warn(`${why}, so its crates are skipped`, line);
    this.#warned.add(why);
  }
}
