// Real repositories, and a real smart-HTTP server for them on loopback.
import { execFile, execFileSync, spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { devNull } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";

export interface GitOriginOptions {
  /** `user:password`, which every request must then carry. */
  auth?: string;
  /** In PEM. */
  tls?: { key: string | Buffer; cert: string | Buffer };
  /** Sees each request first, and returns true if it has taken care of it. */
  intercept?: (request: IncomingMessage, response: ServerResponse) => unknown;
}

export interface GitOrigin {
  /** Without a final slash. The repository `DIR/org/app` answers at `URL/org/app`. */
  url: string;
  /** `127.0.0.1:PORT` */
  host: string;
  port: number;
  requests: { method: string; url: string; headers: IncomingHttpHeaders }[];
  close(): Promise<void>;
}

/** Runs git without this machine's config. It blocks, so use `gitAsync` to reach a server in this process. */
export function git(dir: string, ...args: string[]): string {
  return execFileSync("git", args, {
    cwd: dir,
    env: plainEnvironment(),
    encoding: "utf8",
    stdio: "pipe",
  }).trim();
}

export async function gitAsync(dir: string, args: string[], env: Record<string, string> = {}): Promise<string> {
  const { stdout } = await promisify(execFile)("git", args, {
    cwd: dir,
    env: { ...plainEnvironment(), ...env },
  });
  return stdout.trim();
}

/** A repository with a work tree and no commit, on the branch `main`. Returns `dir`. */
export function makeRepository(dir: string, ...initFlags: string[]): string {
  mkdirSync(dir, { recursive: true });
  git(dir, "init", "--quiet", "--template=", "--initial-branch=main", ...initFlags);
  return dir;
}

let commits = 0;

/** Commits the files, by default one that differs each time. Returns the commit's id. */
export function commit(dir: string, files: Record<string, string | Buffer> = { "file.txt": `${commits}\n` }): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  git(dir, "add", "--all");
  git(dir, "commit", "--quiet", "--allow-empty", "--message", `Commit ${++commits}`);
  return git(dir, "rev-parse", "HEAD");
}

/** Serves every repository under `dir` through `git http-backend`. */
export async function startGitOrigin(dir: string, options: GitOriginOptions = {}): Promise<GitOrigin> {
  const requests: GitOrigin["requests"] = [];
  const answer = (request: IncomingMessage, response: ServerResponse) => {
    requests.push({
      method: request.method ?? "",
      url: request.url ?? "",
      headers: request.headers,
    });
    if (options.intercept?.(request, response)) return;
    if (options.auth && request.headers.authorization !== `Basic ${Buffer.from(options.auth).toString("base64")}`) {
      response.writeHead(401, { "www-authenticate": 'Basic realm="git"' }).end();
    } else runBackend(dir, request, response);
  };
  const server = options.tls ? createTlsServer(options.tls, answer) : createServer(answer);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address() as AddressInfo;
  const host = `127.0.0.1:${port}`;
  const close = () =>
    new Promise<void>((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
  return {
    url: `${options.tls ? "https" : "http"}://${host}`,
    host,
    port,
    requests,
    close,
  };
}

function runBackend(dir: string, request: IncomingMessage, response: ServerResponse): void {
  const { pathname, search } = new URL(request.url ?? "/", "http://127.0.0.1");
  const backend = spawn("git", ["http-backend"], {
    stdio: ["pipe", "pipe", "ignore"],
    env: {
      ...plainEnvironment(),
      GIT_PROJECT_ROOT: dir,
      GIT_HTTP_EXPORT_ALL: "1",
      GIT_PROTOCOL: String(request.headers["git-protocol"] ?? ""),
      REQUEST_METHOD: request.method,
      PATH_INFO: decodeURIComponent(pathname),
      QUERY_STRING: search.slice(1),
      CONTENT_TYPE: request.headers["content-type"],
      HTTP_CONTENT_ENCODING: request.headers["content-encoding"],
    },
  });
  request.pipe(backend.stdin).on("error", () => request.resume());
  response.on("close", () => backend.stdout.destroy());
  let head = Buffer.alloc(0);
  backend.stdout.on("end", () => response.end());
  backend.stdout.on("data", function readHead(chunk: Buffer) {
    head = Buffer.concat([head, chunk]);
    const end = head.indexOf("\r\n\r\n");
    if (end < 0) return;
    const lines = head.toString("latin1", 0, end).split("\r\n");
    const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(": ")));
    response.writeHead(Number.parseInt(Status, 10), headers).write(head.subarray(end + 4));
    backend.stdout.off("data", readHead).pipe(response);
  });
}

function plainEnvironment(): NodeJS.ProcessEnv {
  return {
    PATH: process.env.PATH,
    GIT_CONFIG_GLOBAL: devNull,
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_TERMINAL_PROMPT: "0",
    GIT_AUTHOR_NAME: "test",
    GIT_AUTHOR_EMAIL: "test@example.org",
    GIT_COMMITTER_NAME: "test",
    GIT_COMMITTER_EMAIL: "test@example.org",
  };
}
