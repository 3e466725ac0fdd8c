replay GET /:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
replay GET /?q=page:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
replay GET /hoardy-web/server-info:
  [
    "cache-control: no-store",
    "content-type: application/json",
    cross-origin-resource-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
replay GET /hoardy-web/server-info $: [object]
replay GET /hoardy-web/server-info $.dump_wrr: [string]
replay GET /hoardy-web/server-info $.index_ideal: ["null"]
replay GET /hoardy-web/server-info $.replay_any: [string]
replay GET /hoardy-web/server-info $.replay_latest: [string]
replay GET /hoardy-web/server-info $.replay_oldest: [string]
replay GET /hoardy-web/server-info $.version: [number]
replay GET /pwebarc/dump:
  [
    "allow: POST",
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    cross-origin-resource-policy,
    status 405,
    "x-content-type-options: nosniff",
  ]
replay GET /web/*/https://captured.invalid/page:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
replay GET /web/+inf/https://captured.invalid/page:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
    "x-dns-prefetch-control: off",
  ]
replay GET /web/+inf/https://captured.invalid/page/absent:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 404,
    "x-content-type-options: nosniff",
  ]
replay GET /web/-inf/https://captured.invalid/page:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
    "x-dns-prefetch-control: off",
  ]
replay GET /web/2025/https://captured.invalid/page:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
    "x-dns-prefetch-control: off",
  ]
replay GET /web/20250131183000/https://captured.invalid/page:
  [
    "cache-control: no-store",
    content-security-policy,
    "content-type: text/html; charset=utf-8",
    cross-origin-resource-policy,
    referrer-policy,
    status 200,
    "x-content-type-options: nosniff",
    "x-dns-prefetch-control: off",
  ]
replay POST /pwebarc/dump?profile=work +content-type:
  [
    "cache-control: no-store",
    "content-type: text/plain; charset=utf-8",
    cross-origin-resource-policy,
    status 200,
    "x-content-type-options: nosniff",
  ]
replay server-info dump_wrr: [/pwebarc/dump]
replay server-info index_ideal: ["null"]
replay server-info replay_any: ["/web/{timestamp}/{url}"]
replay server-info replay_latest: ["/web/+inf/{url}"]
replay server-info replay_oldest: ["/web/-inf/{url}"]
replay server-info version: ["1"]
