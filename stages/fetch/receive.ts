import { VaultError } from "../../core/error.ts";
import { replayedHeaders } from "../../ecosystems/replayed-headers.ts";
import type { HttpResponse } from "../../net/client.ts";
import { type Failure, isGarbled, networkFailure } from "../../net/failure.ts";
import { encodingOf } from "../../vault/content-encoding.ts";
import type { Body } from "../../vault/record.ts";
import type { StageContext } from "../stage.ts";
import { BodyFile } from "./body-file.ts";
import { decodeBody } from "./decode.ts";
import { checkHashes, type Hashes, hasExpectedHash } from "./integrity.ts";
import type { FetchObserver } from "./observer.ts";
import { keepPartial, type PartialBody, partialPath, rangeValidator, stagePartial } from "./partial.ts";
import { withoutQuery } from "./redirect-rule.ts";

export interface Transfer {
  /** The URL that was asked for. */
  url: URL;
  hashes: Hashes;
  /** `key` and `accept` identify the partial body that is kept if the transfer fails. */
  key: string;
  accept: string;
  /** The partial body that the response continues. */
  resumed: PartialBody | undefined;
  observer: FetchObserver | undefined;
}

type Bytes = Pick<Body, "path" | "size" | "sha256" | "integrity">;

/** A failed attempt counts as progress if it downloaded this many bytes, or a fiftieth of the body. */
const PROGRESS_BYTES = 1024 * 1024;

/** Streams a 2xx response into a staged file. */
export async function receive(
  response: HttpResponse,
  transfer: Transfer,
  context: StageContext,
): Promise<Body | Failure> {
  const { tree } = context;
  const { resumed, observer } = transfer;
  const status = resumed ? 200 : response.status;
  const total = resumed ? resumed.total : declaredLength(response);
  const headers = resumed?.headers ?? response.headers;
  let file: BodyFile | undefined;
  try {
    const opened = new BodyFile(context, resumed && stagePartial(tree, resumed));
    file = opened;
    opened.expect(total ?? opened.size);
    // An encoded body cannot be streamed to the observer, because its stored form is known only at the end.
    const onGrowth = encodingOf(headers)
      ? undefined
      : observer?.onBody({ file: opened.file, size: opened.size, total, status, headers });
    try {
      await response.read((chunk) => {
        if (total !== undefined && opened.size + chunk.length > total)
          throw new VaultError("failed", "the body is longer than the origin declared");
        const room = onGrowth ? opened.write(chunk) : opened.writeInBackground(chunk);
        context.onBytes(chunk.length);
        onGrowth?.(opened.size);
        // Do not pause after the last chunk. If the origin closed the connection meanwhile, the body would count as
        // broken.
        return opened.size === total ? undefined : room;
      });
    } finally {
      // A disk error replaces a transfer error, because a partial body with a gap must not be kept.
      await opened.waitForWrites();
    }
  } catch (error) {
    response.discard();
    const progressed = file && (await keepForResume(file, error, transfer, response, total, context));
    const failure = networkFailure(error);
    return progressed && failure.retry ? { ...failure, retry: { progressed } } : failure;
  }
  try {
    if (total !== undefined && file.size !== total)
      return { detail: "the body is shorter than the origin declared", retry: {} };
    const { path, size, sha256, integrity } = await finish(
      file,
      [transfer.url, response.url],
      headers,
      transfer.hashes,
      context,
    );
    if (path === file.path) file = undefined;
    const finalUrl = response.url === transfer.url ? undefined : withoutQuery(response.url);
    return { path, size, sha256, status, headers: replayedHeaders(headers), finalUrl, integrity };
  } catch (error) {
    // A wrong hash or encoding may come from the partial body, so retry from the start.
    return { ...networkFailure(error), retry: resumed ? {} : undefined };
  } finally {
    file?.remove();
  }
}

function declaredLength({ status, headers }: HttpResponse): number | undefined {
  return status !== 204 && /^\d+$/.test(headers["content-length"] ?? "")
    ? Number(headers["content-length"])
    : undefined;
}

/** Keeps the partial body if the download can be resumed. Returns whether this attempt made real progress. */
async function keepForResume(
  file: BodyFile,
  error: unknown,
  { key, accept, resumed }: Transfer,
  response: HttpResponse,
  total: number | undefined,
  { tree }: StageContext,
): Promise<boolean> {
  file.close();
  const validator = resumed?.validator ?? rangeValidator(response.headers);
  // After a limit or a disk error, it is better to free the space.
  const canResume =
    error instanceof VaultError ? error.code === "interrupted" : networkFailure(error).retry !== undefined;
  if (validator === undefined || file.size === 0 || !canResume || isGarbled(error)) {
    file.remove();
    return false;
  }
  const { "content-encoding": encoding } = response.headers;
  const headers = resumed?.headers ?? {
    ...replayedHeaders(response.headers),
    ...(encoding && { "content-encoding": encoding }),
  };
  const from = withoutQuery(response.url);
  await keepPartial(tree, file.path, {
    path: partialPath(key, accept),
    size: file.size,
    total,
    validator,
    from,
    headers,
  });
  // Without ranges, every attempt starts from the beginning, which is not progress.
  const gained = file.size - (resumed?.size ?? 0);
  return resumed !== undefined && gained >= Math.min(PROGRESS_BYTES, (total ?? Number.POSITIVE_INFINITY) / 50);
}

/** A published hash may be that of the bytes as they were sent, or as they are once decoded. */
async function finish(
  sent: BodyFile,
  urls: URL[],
  headers: Record<string, string>,
  hashes: Hashes,
  context: StageContext,
): Promise<Bytes> {
  const check = (file: BodyFile): Promise<Bytes | VaultError> =>
    checkHashes({ path: file.path, size: file.size, sha256: file.finish() }, hashes, context.tree);
  const asSent = await check(sent);
  const isNamed = hasExpectedHash(hashes) && !(asSent instanceof VaultError);
  const decoded = !isNamed && encodingOf(headers) && (await decodeBody(sent, urls, headers, context));
  const body = decoded ? await check(decoded) : asSent;
  if (!(body instanceof VaultError)) return body;
  if (decoded) decoded.remove();
  throw body;
}
