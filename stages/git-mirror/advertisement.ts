import { hash } from "node:crypto";
import { VaultError } from "../../core/error.ts";
import { formatPackedRefs, isObjectId, isRefName, PRIVATE_REFS, type Refs } from "../../git/refs.ts";

/** The refs that an origin advertises. */
export class Advertisement {
  /** Excluded refs are left out. */
  readonly refs: Refs = new Map();
  /** The branch that the origin's HEAD names, if the origin says. */
  head: string | undefined;
  #headId: string | undefined;
  readonly #excluded: RegExp[];

  /** In a pattern, `*` stands for any text, slashes too. */
  constructor(excludeRefs: string[]) {
    this.#excluded = [`${PRIVATE_REFS}*`, PRIVATE_REFS.slice(0, -1), ...excludeRefs].map((pattern) => {
      const literal = Buffer.from(pattern)
        .toString("latin1")
        .replace(/[^\w*]/g, "\\$&");
      return new RegExp(`^${literal.replace(/\*+/g, ".*")}$`);
    });
  }

  /** Parses a line from a smart or dumb server's list, or from `ls-remote --symref`. Returns whether it was valid. */
  addLine(line: string): boolean {
    const [ref = "", capabilities = ""] = line.split("\0");
    const head = /^ref: ([^\t]+)\tHEAD$/.exec(ref)?.[1] ?? /(?:^| )symref=HEAD:([^ ]+)/.exec(capabilities)?.[1];
    if (head !== undefined && isRefName(head)) this.head = head;
    const [id = "", name = ""] = ref.split(/[ \t]/);
    if (id === "shallow") throw shallowOrigin();
    if (!isObjectId(id)) return id === "ref:";
    if (name === "HEAD") this.#headId = id;
    else if (isRefName(name) && !this.#excluded.some((pattern) => pattern.test(name))) this.refs.set(name, id);
    return true;
  }

  /**
   * The branch for the mirror's HEAD: the origin's, or else any existing one, so that a clone can check something out.
   */
  defaultBranch(current: string | undefined): string | undefined {
    if (this.head !== undefined && this.refs.has(this.head)) return this.head;
    const all = [...this.refs.keys()].filter((name) => name.startsWith("refs/heads/")).sort();
    const branches = [current ?? "", "refs/heads/main", "refs/heads/master", ...all].filter((name) =>
      this.refs.has(name),
    );
    return branches.find((name) => this.refs.get(name) === this.#headId) ?? branches[0] ?? this.head ?? current;
  }

  /** A digest of the mirrored refs only, so a change to an excluded ref does not count. */
  digest(): string {
    return hash("sha256", `${this.head ?? this.#headId ?? ""}\n${formatPackedRefs(this.refs)}`);
  }
}

export function shallowOrigin(): VaultError {
  return new VaultError("failed", "the origin is a shallow clone", {
    hint: "Mirror a repository with its whole history.",
  });
}
