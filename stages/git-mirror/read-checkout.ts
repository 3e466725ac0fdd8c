// What git and git-lfs would fetch from elsewhere for one commit.
import { readBlobs } from "../../git/read-blobs.ts";
import { unlessGitFails } from "../../git/run-git.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";

export interface Checkout {
  /** Each URL as `.gitmodules` has it, and the commit that its path pins. */
  submodules: { url: string; commit: string }[];
  /** What `.lfsconfig` says. */
  lfsUrl?: string;
  /** The sizes of the LFS objects, by id. */
  pointers: [oid: string, size: number][];
}

interface TreeEntry {
  mode: string;
  id: string;
  size: number;
  path: string;
}

export const MAX_CONFIG_BYTES = 1024 * 1024;
/** A pointer is under 1,024 bytes by git-lfs's docs/spec.md, and its three lines take over 100. */
const POINTER_BYTES = { min: 100, max: 1023 };
const BLOBS_AT_ONCE = 5000;

/** Reads each blob once, however many commits have it. */
export class CheckoutReader {
  readonly #repo: ScratchRepo;
  readonly #configs = new Map<string, Map<string, string>>();
  readonly #usesLfs = new Map<string, boolean>();
  readonly #pointers = new Map<string, Checkout["pointers"]>();

  constructor(repo: ScratchRepo) {
    this.#repo = repo;
  }

  async read(commit: string): Promise<Checkout> {
    const listing = await this.#repo.run(["ls-tree", "-r", "-l", "-z", commit]);
    const entries = listing.split("\0").flatMap((line): TreeEntry[] => {
      const [, mode = "", id = "", size, path] = /^(\d+) \w+ (\w+) +(\S+)\t(.*)$/s.exec(line) ?? [];
      return path === undefined ? [] : [{ mode, id, size: Number(size), path }];
    });
    const files = entries.filter(({ mode, size }) => mode.startsWith("100") && size <= MAX_CONFIG_BYTES);
    const configAt = (name: string) => this.config(files.find(({ path }) => path === name)?.id);

    const gitlinks = new Map(entries.filter(({ mode }) => mode === "160000").map(({ path, id }) => [path, id]));
    const submodules = submodulesIn(await configAt(".gitmodules")).flatMap(({ url, path }) => {
      const pinned = gitlinks.get(path);
      return pinned ? [{ url, commit: pinned }] : [];
    });
    const lfs = await configAt(".lfsconfig");
    const lfsUrl = lfs.get("lfs.url") ?? lfs.get("remote.origin.lfsurl");
    return { submodules, lfsUrl: lfsUrl && fromBytes(lfsUrl), pointers: await this.#pointersAmong(files) };
  }

  /** A blob in git's config format. One that git cannot parse is empty, since no client gets anything from it. */
  async config(blob: string | undefined): Promise<Map<string, string>> {
    if (blob === undefined) return new Map();
    let config = this.#configs.get(blob);
    if (!config) {
      const text = await unlessGitFails(this.#repo.run(["config", "--no-includes", "-z", "--list", "--blob", blob]));
      const pairs = (text ?? "").split("\0").map((pair) => pair.split("\n"));
      config = new Map(pairs.map(([key = "", ...value]) => [key, value.join("\n")]));
      this.#configs.set(blob, config);
    }
    return config;
  }

  async #pointersAmong(files: TreeEntry[]): Promise<Checkout["pointers"]> {
    const attributes = files.filter(({ path }) => /(?:^|\/)\.gitattributes$/.test(path));
    await this.#parseNewBlobs(attributes, this.#usesLfs, (text) => text.includes("filter=lfs"));
    if (!attributes.some(({ id }) => this.#usesLfs.get(id))) return [];
    const small = files.filter(({ size }) => size >= POINTER_BYTES.min && size <= POINTER_BYTES.max);
    await this.#parseNewBlobs(small, this.#pointers, parsePointer);
    return small.flatMap(({ id }) => this.#pointers.get(id) ?? []);
  }

  async #parseNewBlobs<T>(files: TreeEntry[], known: Map<string, T>, parse: (text: string) => T): Promise<void> {
    const unread = [...new Map(files.filter(({ id }) => !known.has(id)).map((file) => [file.id, file])).values()];
    while (unread.length > 0) {
      for (const [{ id }, bytes] of await readBlobs(this.#repo, unread.splice(0, BLOBS_AT_ONCE)))
        known.set(id, parse(bytes));
    }
  }
}

/** A path stays in bytes, as git lists it. */
export function submodulesIn(config: Map<string, string>): { url: string; path: string }[] {
  return [...config].flatMap(([key, url]) => {
    const section = /^(submodule\..+)\.url$/.exec(key)?.[1];
    return section && url ? [{ url: fromBytes(url), path: config.get(`${section}.path`) ?? "" }] : [];
  });
}

export function parsePointer(text: string): Checkout["pointers"] {
  if (!/^version https:\/\/(?:git-lfs|hawser)\.github\.com\/spec\/v1\r?\n/.test(text)) return [];
  const [, oid, size] = /^oid sha256:([\da-f]{64})\r?\nsize ([1-9]\d{0,14})\r?$/m.exec(text) ?? [];
  return oid === undefined ? [] : [[oid, Number(size)]];
}

function fromBytes(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}
