import type { Registry } from "../support/trips/client.ts";

/** What the conformance suite needs to know about an ecosystem. Each has one in fixtures/, named by its id. */
export interface Fixture {
  /** The real client, and whatever else it runs from the PATH. */
  programs: string[];
  /** From an empty tree. It is more than one where a client's first miss names no package. */
  tripsUnderServe: number;
  /** Starts a registry on loopback, with a chain of packages from `first` to `last`. */
  start(folder: string): Promise<Started>;
}

export interface Started {
  registry: Registry;
  /** The list entry, without its kind, that gets all that the registry's project installs. */
  entry: { name: string; registry?: string };
  /** What else the client reads, and no package leads to. */
  otherEntries?: object[];
  purls: { first: string; last: string };
  /** Publishes a version that the project would take, and that needs a package which the registry does not have. */
  publishUpdate(): undefined | Promise<unknown>;
  /** Publishes that package. */
  publishDependency(): undefined | Promise<unknown>;
  updatePurl: string;
}
