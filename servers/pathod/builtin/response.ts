import { explain } from "../../../core/error.ts";
import { type Crafted, craftResponse } from "../language/craft.ts";
import { SpecError } from "../language/scanner.ts";
import { literal } from "../language/spec.ts";
import type { PathodRequest } from "../log.ts";

/** A response from pathod itself, such as a page or an error, as opposed to one that a spec describes. */
export interface BuiltinResponse {
  code: number;
  message?: string;
  headers?: Record<string, string>;
  text: string;
}

export const NOT_FOUND: BuiltinResponse = {
  code: 404,
  text: "pathod: no anchor matches this path. Try /p/200, or / for help.\n",
};

const PLAIN = {
  "Content-Type": "text/plain; charset=utf-8",
  "Cache-Control": "no-store",
  "X-Content-Type-Options": "nosniff",
};

/** 800 is not an HTTP status, so a client can distinguish pathod's own errors from those that it requested. */
export function errorResponse(error: unknown): BuiltinResponse {
  return {
    code: 800,
    message: "Pathod error",
    headers: { Connection: "close" },
    text: `pathod: ${showError(error)}\n`,
  };
}

/** An error as text. For an error in a spec, it also marks the position. */
export function showError(error: unknown): string {
  return explain(error) + (error instanceof SpecError ? `\n${error.marked}` : "");
}

export function craftBuiltin(
  { code, message, headers, text }: BuiltinResponse,
  request: PathodRequest | undefined,
): Crafted {
  return craftResponse(
    {
      code,
      message: message === undefined ? undefined : literal(message),
      headers: Object.entries({ ...PLAIN, ...headers }).map(([name, value]) => [literal(name), literal(value)]),
      body: literal(text),
      raw: false,
      actions: [],
    },
    {},
    request?.method === "HEAD",
  );
}
