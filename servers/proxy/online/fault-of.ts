import { errorCode, explain } from "../../../core/error.ts";
import { networkFailure } from "../../../net/failure.ts";
import type { Fault } from "./upstream.ts";

export function faultOf(error: unknown): Fault {
  if (errorCode(error) === "refused") return { kind: "refused", detail: explain(error) };
  return { kind: "unreachable", detail: networkFailure(error).detail };
}
