pathod GET /:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
pathod GET /?spec=200:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
pathod GET /anchored: [status 201]
pathod GET /api/clear_log:
  [
    "allow: POST",
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    status 405,
    "x-content-type-options: nosniff",
  ]
pathod GET /api/info:
  ["cache-control: no-store", "content-type: application/json", status 200, "x-content-type-options: nosniff"]
pathod GET /api/info $: [object]
pathod GET /api/info $.anchors: [array]
pathod GET /api/info $.anchors[]: [object]
pathod GET /api/info $.anchors[].pattern: [string]
pathod GET /api/info $.anchors[].spec: [string]
pathod GET /api/info $.files: [boolean]
pathod GET /api/info $.seed: ["null"]
pathod GET /api/info $.size_limit: ["null"]
pathod GET /api/info $.timeout_ms: [number]
pathod GET /api/info $.tls: [boolean]
pathod GET /api/info $.version: [string]
pathod GET /api/log:
  ["cache-control: no-store", "content-type: application/json", status 200, "x-content-type-options: nosniff"]
pathod GET /api/log $: [object]
pathod GET /api/log $.log: [array]
pathod GET /api/log $.log[]: [object]
pathod GET /api/log $.log[].client: [string]
pathod GET /api/log $.log[].error: [string]
pathod GET /api/log $.log[].id: [number]
pathod GET /api/log $.log[].request: [object]
pathod GET /api/log $.log[].request.body_bytes: [number]
pathod GET /api/log $.log[].request.headers: [array]
pathod GET /api/log $.log[].request.headers[]: [array]
pathod GET /api/log $.log[].request.headers[][]: [string]
pathod GET /api/log $.log[].request.method: [string]
pathod GET /api/log $.log[].request.path: [string]
pathod GET /api/log $.log[].request.version: [string]
pathod GET /api/log $.log[].response: [object]
pathod GET /api/log $.log[].response.code: [number]
pathod GET /api/log $.log[].response.end: [=whole, string]
pathod GET /api/log $.log[].response.sent: [number]
pathod GET /api/log $.log[].response.size: [number]
pathod GET /api/log $.log[].response.spec: [string]
pathod GET /api/log $.log[].time: [string]
pathod GET /api/log $.log[].tls: [boolean]
pathod GET /log:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
pathod GET /p/202:b@1: [status 202]
pathod GET /p/wrong:
  ["cache-control: no-store", "content-type: text/plain; charset=utf-8", status 800, "x-content-type-options: nosniff"]
pathod POST /api/clear_log:
  ["cache-control: no-store", "content-type: application/json", status 200, "x-content-type-options: nosniff"]
pathod POST /api/clear_log $: [object]
pathod POST /api/clear_log $.log: [array]
pathod POST /log:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    "location: /log",
    status 303,
    "x-content-type-options: nosniff",
  ]
