export interface PathodRequest {
  method: string;
  /** As received, including the query. */
  path: string;
  version: string;
  headers: [name: string, value: string][];
  body_bytes: number;
}

/** Added to the log when a request arrives. `response.end` is set when the response has ended. */
export interface LogEntry {
  id: number;
  time: string;
  client: string;
  tls: boolean;
  /** Absent if the client did not send a valid request. */
  request?: PathodRequest;
  response?: {
    spec: string;
    code: number;
    size: number;
    sent?: number;
    end?: "whole" | "disconnected" | "left" | "failed";
  };
  error?: string;
}

const MAX_ENTRIES = 500;
const MAX_TEXT = 1024;
const MAX_HEADERS = 100;

/** The latest exchanges, oldest first. Long texts are truncated, so the log's size is limited whatever clients send. */
export class Log {
  #entries: LogEntry[] = [];
  #count = 0;

  add({ request, response, error, ...rest }: Omit<LogEntry, "id" | "time">): LogEntry {
    const entry: LogEntry = { id: ++this.#count, time: new Date().toISOString(), ...rest };
    if (request) {
      const headers = request.headers
        .slice(0, MAX_HEADERS)
        .map(([name, value]): [string, string] => [truncate(name), truncate(value)]);
      entry.request = { ...request, method: truncate(request.method), path: truncate(request.path), headers };
    }
    if (response) entry.response = { ...response, spec: truncate(response.spec) };
    if (error) entry.error = truncate(error);
    if (this.#entries.push(entry) > MAX_ENTRIES) this.#entries.shift();
    return entry;
  }

  entries(): LogEntry[] {
    return structuredClone(this.#entries);
  }

  clear(): void {
    this.#entries = [];
  }
}

/** The text is copied, because a slice would keep the entire string in memory. */
function truncate(text: string): string {
  return text.length > MAX_TEXT ? `${Buffer.from(text.slice(0, MAX_TEXT))}...` : text;
}
