import { isObjectId, parseHead } from "../../git/refs.ts";
import type { HttpResponse } from "../../net/client.ts";
import { type Failure, networkFailure, statusFailure } from "../../net/failure.ts";
import type { StageContext } from "../stage.ts";
import { Advertisement } from "./advertisement.ts";
import { AdvertisementReader, UnreadableAdvertisement } from "./advertisement-reader.ts";
import { NEEDS_CREDENTIALS, NOT_FOUND } from "./git-failure.ts";
import type { GitMirrorJob } from "./git-mirror-job.ts";

/** `url` is the repository's, after redirects. */
export type Probe =
  | { kind: "listed"; url: URL; advertisement: Advertisement }
  /** Git itself may succeed, since it has credential helpers and reads every protocol version. */
  | { kind: "ask-git"; url: URL }
  | { kind: "no-repository"; failure: Failure; absentStatus?: number }
  | { kind: "failed"; failure: Failure };

const NO_GIT_SERVER: Probe = { kind: "no-repository", failure: { detail: "not a git repository" } };
/** Some hosts only serve git to a client whose user agent says git. */
const HEADERS = { "user-agent": "git/2 (url-vault)", "accept-encoding": "identity", pragma: "no-cache" };

/** Asks an http(s) origin for its refs without starting git, which costs far more than the request. */
export async function probe(url: URL, job: GitMirrorJob, context: StageContext): Promise<Probe> {
  const get = (base: URL, path: string) =>
    context.http.get({
      url: new URL(`${base.href.replace(/(?<!\/)\/+$/, "")}/${path}`),
      access: job,
      headers: HEADERS,
      signal: context.signal,
    });
  try {
    const response = await get(url, "info/refs?service=git-upload-pack");
    const path = /^(.*)\/info\/refs$/.exec(response.url.pathname)?.[1];
    const found = path === undefined ? undefined : new URL(response.url.origin + path);
    if (response.status !== 200 || !found) {
      response.discard();
      if (response.status !== 401 || !found) return refusal(response);
      const { mayUseCredentials } = await context.http.route(found, job, url);
      return mayUseCredentials
        ? { kind: "ask-git", url: found }
        : { kind: "failed", failure: { detail: NEEDS_CREDENTIALS } };
    }
    const smart = response.headers["content-type"]?.startsWith("application/x-git-upload-pack-advertisement") ?? false;
    const advertisement = new Advertisement(job.excludeRefs);
    const body = await readList(response, new AdvertisementReader(advertisement, smart));
    if (smart && body === "unreadable") return { kind: "ask-git", url: found };
    if (smart && body === "truncated")
      return { kind: "failed", failure: { detail: "the list of refs was truncated", retry: {} } };
    if (!smart && !(body === "complete" && (await readDumbHead(await get(found, "HEAD"), advertisement))))
      return NO_GIT_SERVER;
    return { kind: "listed", url: found, advertisement };
  } catch (error) {
    context.signal.throwIfAborted();
    return { kind: "failed", failure: networkFailure(error) };
  }
}

function refusal(response: HttpResponse): Probe {
  const { status } = response;
  if (status < 300) return NO_GIT_SERVER;
  if (status === 404 || status === 410)
    return { kind: "no-repository", failure: { detail: NOT_FOUND }, absentStatus: status };
  const failure = statusFailure(response);
  return { kind: failure.retry ? "failed" : "no-repository", failure };
}

async function readList(
  response: HttpResponse,
  reader: AdvertisementReader,
): Promise<"complete" | "truncated" | "unreadable"> {
  try {
    await response.read((chunk) => reader.push(chunk));
    return reader.complete ? "complete" : "truncated";
  } catch (error) {
    if (error instanceof UnreadableAdvertisement) return "unreadable";
    throw error;
  }
}

/** Any empty page looks like a dumb server's list of refs, so HEAD must be valid too. */
async function readDumbHead(response: HttpResponse, advertisement: Advertisement): Promise<boolean> {
  let text = "";
  try {
    await response.read((chunk) => {
      text += chunk.toString("latin1");
      if (text.length > 4096) throw new UnreadableAdvertisement();
    });
  } catch (error) {
    if (!(error instanceof UnreadableAdvertisement)) throw error;
  }
  advertisement.head = parseHead(text);
  if (isObjectId(text.trim())) return advertisement.addLine(`${text.trim()} HEAD`);
  return advertisement.head !== undefined || advertisement.refs.size > 0;
}
