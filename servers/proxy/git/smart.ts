// Git's smart protocol over HTTP: gitprotocol-http(5), gitprotocol-v2(5).
import { spawn } from "node:child_process";
import { once } from "node:events";
import { killProcessTree } from "../../../git/kill-process-tree.ts";
import { PRIVATE_REFS } from "../../../git/refs.ts";
import { GitExit, isolatedEnvironment } from "../../../git/run-git.ts";
import { CACHE_HEADER } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";
import type { GitSlot } from "./git-queue.ts";
import { GitRequestError } from "./git-request-error.ts";
import type { Wants } from "./read-wants.ts";

const SERVICE_LINE = "001e# service=git-upload-pack\n0000";
const UPLOAD_PACK = ["-c", `uploadpack.hideRefs=${PRIVATE_REFS}`, "upload-pack", "--strict", "--stateless-rpc"];
const MAX_STDERR_LENGTH = 4096;

/** Handles `GET info/refs?service=git-upload-pack`. */
export function sendAdvertisement(request: ProxyRequest, slot: GitSlot): Promise<void> {
  return runUploadPack(request, slot, undefined);
}

/** Handles `POST git-upload-pack`. */
export async function sendUploadPackResult(request: ProxyRequest, slot: GitSlot, wants: Wants): Promise<void> {
  try {
    await runUploadPack(request, slot, await wants.body());
  } catch (error) {
    // Git fails without any output only when it cannot parse the request.
    throw error instanceof GitExit && !request.response.headersSent ? new GitRequestError(400, error.message) : error;
  }
}

async function runUploadPack(request: ProxyRequest, slot: GitSlot, wants: Buffer | undefined): Promise<void> {
  const { response } = request;
  const { repo, signal, progress } = slot;
  signal.throwIfAborted();
  const protocol = protocolOf(request);
  const git = spawn("git", [...UPLOAD_PACK, ...(wants ? [] : ["--advertise-refs"]), "."], {
    cwd: repo.gitDir,
    env: { ...isolatedEnvironment(repo.gitDir), GIT_PROTOCOL: protocol },
  });
  await once(git, "spawn");
  const closed = new Promise<number | null>((resolve) => git.once("close", resolve));
  const kill = (): void => killProcessTree(git);
  signal.addEventListener("abort", kill);
  let stderr = "";
  git.stderr.on("data", (chunk: Buffer) => {
    stderr = (stderr + chunk).slice(-MAX_STDERR_LENGTH);
  });
  // Git may exit before it has read all of its input.
  git.stdin.on("error", () => {}).end(wants);

  // Wait for git's first byte before sending headers, so that a failure to start can still get an error status.
  const begin = (): void => {
    if (response.headersSent) return;
    const type = `application/x-git-upload-pack-${wants ? "result" : "advertisement"}`;
    response.writeHead(200, { "Content-Type": type, "Cache-Control": "no-store", [CACHE_HEADER]: "hit" });
    if (!wants && !protocol.split(":").includes("version=2")) response.write(SERVICE_LINE);
  };
  try {
    for await (const chunk of git.stdout) {
      begin();
      progress();
      if (!response.write(chunk)) await once(response, "drain", { signal });
    }
  } catch (error) {
    kill();
    throw error;
  } finally {
    await closed;
    signal.removeEventListener("abort", kill);
  }
  signal.throwIfAborted();
  const status = await closed;
  if (status === 0) begin();
  // A git that fails has put its reason into the stream, and a broken connection would hide that from the client.
  if (status !== null && response.headersSent) response.end();
  if (status !== 0) throw new GitExit("upload-pack", "", stderr);
}

/** Colon-separated keys and values. A client that sends anything else gets protocol 0, as from an old server. */
function protocolOf({ incoming }: ProxyRequest): string {
  const value = String(incoming.headers["git-protocol"] ?? "");
  return /^[\w.=:-]{1,256}$/.test(value) ? value : "";
}
