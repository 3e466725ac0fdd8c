const entry = (url: string, status: number) => ({
  startedDateTime: "2025-01-31T18:30:00.000Z",
  time: 1,
  request: { method: "GET", url, httpVersion: "HTTP/1.1", headers: [] },
  response: {
    status,
    statusText: "",
    httpVersion: "HTTP/1.1",
    headers: [{ name: "Content-Type", value: "text/html" }],
    content: { size: 7, mimeType: "text/html", text: "<p>page" },
  },
});

export const CAPTURED = "https://captured.invalid/page";

/** A page, and a failed request. */
export const HAR = JSON.stringify({
  log: {
    version: "1.2",
    creator: { name: "test", version: "1" },
    entries: [entry(CAPTURED, 200), entry(`${CAPTURED}/2`, 500)],
  },
});
