proxy GET /:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
proxy GET /ca.pem:
  [
    "cache-control: no-store",
    content-disposition,
    "content-type: application/x-pem-file",
    status 200,
    "x-content-type-options: nosniff",
  ]
proxy GET /offline-misses.yaml:
  [
    "cache-control: no-store",
    content-disposition,
    "content-type: application/yaml",
    cross-origin-resource-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
proxy GET /offline-misses.yaml $: [object]
proxy GET /offline-misses.yaml $.kind: [=url, string]
proxy GET /offline-misses.yaml $.requests: [array]
proxy GET /offline-misses.yaml $.requests[]: [object]
proxy GET /offline-misses.yaml $.requests[].accept: [string]
proxy GET /offline-misses.yaml $.requests[].count: [number]
proxy GET /offline-misses.yaml $.requests[].first_seen: [string]
proxy GET /offline-misses.yaml $.requests[].last_method: [string]
proxy GET /offline-misses.yaml $.requests[].last_seen: [string]
proxy GET /offline-misses.yaml $.requests[].url: [string]
proxy GET /offline-misses.yaml $.version: [number]
proxy GET /tree:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
proxy GET /tree +host:
  ["cache-control: no-store", "content-type: text/plain; charset=utf-8", status 403, "x-content-type-options: nosniff"]
proxy GET /tree?q=a.txt:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
proxy GET ORIGIN/a.txt: ["accept-ranges: bytes", "content-type: text/plain", etag, status 200, "x-url-vault-cache: hit"]
proxy GET ORIGIN/a.txt +accept:
  [
    "accept-ranges: bytes",
    "cache-control: no-store",
    "content-type: text/plain",
    etag,
    status 200,
    "x-url-vault-cache: hit",
    "x-url-vault-fallback: type",
  ]
proxy GET ORIGIN/a.txt +if-none-match:
  ["accept-ranges: bytes", "content-type: text/plain", etag, status 304, "x-url-vault-cache: hit"]
proxy GET ORIGIN/a.txt +range:
  ["accept-ranges: bytes", content-range, "content-type: text/plain", etag, status 206, "x-url-vault-cache: hit"]
proxy GET ORIGIN/a.txt?v=1:
  [
    "accept-ranges: bytes",
    "cache-control: no-store",
    "content-type: text/plain",
    etag,
    status 200,
    "x-url-vault-cache: hit",
    "x-url-vault-fallback: query",
  ]
proxy GET ORIGIN/absent:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    status 404,
    "x-content-type-options: nosniff",
    "x-url-vault-cache: absent",
  ]
proxy GET ORIGIN/app.git/HEAD:
  [
    "cache-control: no-store",
    "content-type: text/plain",
    status 200,
    "x-content-type-options: nosniff",
    "x-url-vault-cache: hit",
  ]
proxy GET ORIGIN/app.git/info/refs?service=git-upload-pack:
  [
    "cache-control: no-store",
    "content-type: application/x-git-upload-pack-advertisement",
    status 200,
    "x-url-vault-cache: hit",
  ]
proxy GET ORIGIN/missed:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    status 404,
    "x-content-type-options: nosniff",
    "x-url-vault-cache: miss",
  ]
proxy GET ORIGIN/moved:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    "location: http://127.0.0.1:18731/page.html",
    status 301,
    "x-content-type-options: nosniff",
    "x-url-vault-cache: hit",
  ]
proxy HEAD ORIGIN/a.txt:
  ["accept-ranges: bytes", "content-type: text/plain", etag, status 200, "x-url-vault-cache: hit"]
proxy POST ORIGIN/a.txt:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    status 404,
    "x-content-type-options: nosniff",
    "x-url-vault-cache: miss",
  ]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type:
  [
    "cache-control: no-store",
    "content-type: application/vnd.git-lfs+json",
    status 200,
    "x-content-type-options: nosniff",
    "x-url-vault-cache: hit",
  ]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $: [object]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects: [array]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects[]: [object]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects[].actions: [object]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects[].actions.download: [object]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects[].actions.download.href: [string]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects[].authenticated: [boolean]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects[].oid: [string]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.objects[].size: [number]
proxy POST ORIGIN/app.git/info/lfs/objects/batch +content-type $.transfer: [string]
proxy with a password GET /:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    status 401,
    www-authenticate,
    "x-content-type-options: nosniff",
  ]
proxy with a password GET ORIGIN/a.txt:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    proxy-authenticate,
    status 407,
    "x-content-type-options: nosniff",
  ]
proxy with a password GET ORIGIN/a.txt +proxy-authorization:
  ["accept-ranges: bytes", "content-type: text/plain", etag, status 200, "x-url-vault-cache: hit"]
reverse proxy GET /.url-vault/:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
reverse proxy GET /.url-vault/ca.pem:
  [
    "cache-control: no-store",
    content-disposition,
    "content-type: application/x-pem-file",
    status 200,
    "x-content-type-options: nosniff",
  ]
reverse proxy GET /a.txt:
  ["accept-ranges: bytes", "content-type: text/plain", etag, status 200, "x-url-vault-cache: hit"]
reverse proxy GET /missed:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    status 404,
    "x-content-type-options: nosniff",
    "x-url-vault-cache: miss",
  ]
reverse proxy GET /routed: ["content-type: text/plain;charset=UTF-8", status 200, "x-url-vault-cache: route"]
