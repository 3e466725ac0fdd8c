import { errorCode, explain } from "../../../core/error.ts";
import { networkFailure } from "../../../net/failure.ts";
import type { UpstreamFailure } from "./upstream.ts";

export function toUpstreamFailure(error: unknown): UpstreamFailure {
  if (errorCode(error) === "refused") return { kind: "refused", detail: explain(error) };
  return { kind: "unreachable", detail: networkFailure(error).detail };
}
