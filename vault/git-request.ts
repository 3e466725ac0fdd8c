/** A request that git makes of a repository over HTTP (gitprotocol-http). */
export interface GitRequest {
  repository: URL;
  /** The part after the repository, such as `info/refs` or `objects/info/packs`. */
  file: string;
}

const OBJECT = String.raw`[\da-f]{2}/(?:[\da-f]{38}|[\da-f]{62})|pack/pack-(?:[\da-f]{40}|[\da-f]{64})\.(?:pack|idx)`;
const FILE = new RegExp(
  `^(/.*?[^/])/+(info/refs|HEAD|git-(?:upload|receive)-pack|objects/(?:info/(?:packs|alternates|http-alternates)|${OBJECT}))$`,
);

/** Undefined for any other URL, `/org/app/releases/v1.zip` for instance. */
export function parseGitRequest(url: URL): GitRequest | undefined {
  const [, path, file] = FILE.exec(url.pathname) ?? [];
  if (path === undefined || file === undefined || /^\/+\.git$/.test(path)) return undefined;
  if (url.search && !(file === "info/refs" && /^\?service=git-(?:upload|receive)-pack$/.test(url.search)))
    return undefined;
  return { repository: new URL(url.origin + path), file };
}
