import { isUtf8 } from "node:buffer";
import { explain, VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";
import type { Message } from "../capture.ts";
import type { Scope } from "../expression/scope.ts";
import { abridge, abridgeValue } from "./abridge.ts";
import { escapeBytes, pythonLiteral } from "./literals.ts";

type Side = "request" | "response";

const BODY_LIMIT = 1024;
const GAP = "\n...\n";
const MAX_INDENTED_JSON = 4 * 1024 * 1024;
const MAX_INDENT_LEVELS = 32;

/** Formats a capture for reading. Only a body can start a new line, so other fields cannot fake one. */
export function prettyCapture(scope: Scope, abridged: boolean): string {
  const { source, agent, protocol, request, response, finishTime, extra } = scope.capture;
  const sides = (["request", "response"] as const).flatMap((side) => {
    const message = scope.capture[side];
    return message ? { side, message, title: side === "request" ? "Request" : "Response", body: bodyOf(message) } : [];
  });
  const summary = [
    `file ${source.bodyFile ?? source.file}${source.format === "wrr" || source.bodyFile ? "" : ` (capture ${source.index})`}`,
    `WEBREQRES/1 ${protocol} ${request.method} ${request.url} ${response ? `${response.code} ${response.reason}` : "?"}`,
    `agent ${agent}`,
    ...sides.map(({ side, message, body }) => {
      const size = body instanceof VaultError ? "?" : Buffer.byteLength(body);
      return `${side} ${message.complete ? "complete" : "incomplete"} ${message.headers.length} headers ${size} bytes`;
    }),
    ...(response ? [] : ["response none"]),
    `clock ${new Date(request.time).toJSON() ?? request.time} + ${finishTime - request.time} ms`,
  ].map(printable);
  for (const [name, value] of Object.entries(extra)) {
    summary.push(`${printable(name)} ${pythonLiteral(abridged ? abridgeValue(value) : value)}`);
  }
  const headers = sides.map(({ title, message }) => {
    const lines = message.headers.map((header) => `\n  ${printable(header.map(headerText).join(": "))}`);
    return `${title} headers:${lines.join("")}`;
  });
  const bodies = sides.map(({ side, title, body }) => {
    if (body instanceof VaultError) return `${title} body cannot be read: ${printable(explain(body))}`;
    return body.length === 0 ? `Empty ${side} body` : `${title} body ${prettyBody(scope, side, body, abridged)}`;
  });
  return `${[summary.join("\n"), ...headers, ...bodies].join("\n\n")}\n\n`;
}

/** Returns the error instead of throwing, because the headers are most useful when the body is broken. */
function bodyOf(message: Message): string | Buffer | VaultError {
  try {
    return message.body.read();
  } catch (error) {
    if (error instanceof VaultError) return error;
    throw error;
  }
}

function headerText(part: string | Buffer): string {
  return typeof part === "string" ? part : part.toString(isUtf8(part) ? "utf8" : "latin1");
}

function prettyBody(scope: Scope, side: Side, body: string | Buffer, abridged: boolean): string {
  const { type = "", kinds = [], charset } = scope.contentType(side) ?? {};
  const text = typeof body === "string" ? body : kinds.includes("text") ? decode(body, charset) : undefined;
  const json = text === undefined ? undefined : indentJson(text);
  const full = json ?? text ?? body;
  const shown = abridged ? abridge(full, BODY_LIMIT, GAP) : full;
  const notes = [printable(type), `potentially [${kinds.join(", ")}]`];
  notes.push(json ? "indented" : text === undefined ? "quoted" : "raw");
  if (shown !== full) notes.push("abridged");
  if (typeof shown === "string") return `(${notes.join(", ")}):\n${shown}`;
  const parts = shown === full ? [shown] : [shown.subarray(0, BODY_LIMIT / 2), shown.subarray(-BODY_LIMIT / 2)];
  return `(${notes.join(", ")}):\n${parts.map(escapeBytes).join(GAP)}`;
}

function decode(bytes: Buffer, charset = "utf-8"): string | undefined {
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Works on tokens, because parsing and writing the JSON again would round long numbers and drop repeated keys. */
function indentJson(text: string): string | undefined {
  if (text.length > MAX_INDENTED_JSON || !/^\s*[[{]/.test(text)) return undefined;
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  let depth = 0;
  const newLine = (): string => `\n${"  ".repeat(Math.min(depth, MAX_INDENT_LEVELS))}`;
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|\[\s*\]|\{\s*\}|[[\]{},:]|\s+/g, (token) => {
    if (token === "[" || token === "{") depth++;
    if (token === "]" || token === "}") depth--;
    if (token === ":") return ": ";
    if (token.startsWith('"')) return token;
    if (token.length > 1 || token.trim() === "") return token.replace(/\s/g, "");
    return "]}".includes(token) ? newLine() + token : token + newLine();
  });
}
