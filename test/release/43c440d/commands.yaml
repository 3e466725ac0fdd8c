(command):
  [
    archive,
    archive export,
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    describe,
    env,
    exec,
    ingest,
    init,
    keygen,
    pack,
    path,
    pathoc,
    pathod,
    prune,
    receipt,
    record,
    serve,
    status,
    sync,
    trust,
    unpack,
    url-vault,
    verify,
  ]
(needs no argument):
  [
    archive,
    archive export,
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    describe,
    env,
    ingest,
    init,
    pathod,
    prune,
    serve,
    status,
    sync,
    trust,
    url-vault,
    verify,
  ]
(operand 1):
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    describe,
    exec,
    ingest,
    path,
    pathoc,
    record,
    trust,
    unpack,
  ]
(operand 1) may be left out:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    describe,
    ingest,
    trust,
  ]
(operand 1) may be repeated:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    describe,
    ingest,
    trust,
    unpack,
  ]
(operand 2): [archive run, archive spawn, exec, pathoc, record]
(operand 2) may be left out: [exec, record]
(operand 2) may be repeated: [archive run, archive spawn, exec, pathoc, record]
--abridged: [archive inspect, archive pprint, archive print, archive stream]
--absolute: [archive export mirror, archive mirror]
--after <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--all: [archive export mirror, archive mirror, archive serve]
--anchor <value>: [pathod]
--and <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--archive-to <value>: [archive serve]
--batch-number <value>: [archive import, archive organize]
--before <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--boring <value>: [archive export mirror, archive mirror]
--ca <value>: [pathoc]
--ca-dir <value>: [env, exec, pathod, record, serve]
--cache-number <value>: [archive import, archive organize]
--case-sensitive:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--cert <value>: [pathod]
--cert-name <value>: [pathod]
--compress: [archive import, archive serve]
--config <value>:
  [env, exec, ingest, pack, prune, receipt, record, serve, status, sync, trust, unpack, url-vault, verify]
--content-output <value>: [archive export mirror, archive mirror]
--content-to <value>: [archive export mirror, archive mirror]
--convert-links: [archive export mirror, archive mirror]
--copy: [archive export mirror, archive mirror, archive organize]
--default-bucket <value>: [archive serve]
--default-profile <value>: [archive serve]
--defer-number <value>: [archive import, archive organize]
--depth <value>: [archive export mirror, archive mirror]
--dereference: [describe]
--dir-slash: [describe]
--directory <value>: [pathoc, pathod]
--dry-run:
  [archive export mirror, archive import, archive mirror, archive organize, ingest, pack, sync, unpack, url-vault]
--errors <value>:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--errors=fail:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--errors=ignore:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--errors=skip:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--expr <value>:
  [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn, archive stream]
--expr-fd <value>: [archive get]
--follow-symlinks: [describe]
--for <value>: [pack]
--format <value>: [archive stream]
--format=cbor: [archive stream]
--format=json: [archive stream]
--format=py: [archive stream]
--format=raw: [archive stream]
--full: [describe]
--grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--hardlink: [archive export mirror, archive mirror, archive organize]
--hash-length <value>: [describe]
--host <value>: [archive serve, env, serve]
--htpasswd <value>: [serve]
--ignore <value>: [serve]
--ignore-buckets: [archive serve]
--ignore-case:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--ignore-profiles: [archive serve]
--ignore-some-inputs: [archive export mirror, archive mirror, archive serve]
--implicit: [archive serve]
--import-to <value>: [archive import]
--index-all-inputs: [archive export mirror, archive mirror, archive serve]
--insecure: [pathoc, serve]
--json: [ingest, pack, prune, receipt, status, sync, unpack, url-vault, verify]
--keep: [archive organize]
--key <value>: [pathod]
--kind <value>: [path]
--kind=git: [path]
--kind=url: [path]
--larger-than <value>: [prune]
--latest: [archive export mirror, archive mirror, archive organize, archive serve]
--latest-hybrid: [archive export mirror, archive mirror]
--lazy: [archive import, archive organize]
--lf-separated: [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn]
--lf-terminated:
  [archive export mirror, archive find, archive import, archive mirror, archive organize, archive serve, archive stream]
--listen <value>: [pathod]
--literal: [describe]
--load-any:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--load-har:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--load-mitmproxy:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--load-tree:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--load-warc:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--load-wrr:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--load-wrrb:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--markdown: [describe]
--match <value>: [prune]
--max-memory <value>: [archive import, archive organize, archive serve]
--max-size <value>: [prune]
--method <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--method-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--method-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--mirror: [archive serve]
--mirror-to <value>: [archive export mirror, archive mirror]
--miss-log <value>: [exec, serve]
--modes: [describe]
--move: [archive organize]
--mtimes: [describe]
--nearest <value>: [archive export mirror, archive mirror, archive serve]
--nearest-hybrid <value>: [archive export mirror, archive mirror]
--no-compress: [archive import, archive serve]
--no-overwrite: [archive export mirror, archive import, archive mirror, archive organize]
--no-overwrites: [archive export mirror, archive import, archive mirror, archive organize]
--no-print: [archive export mirror, archive import, archive mirror, archive organize, archive serve]
--no-proxy-for <value>: [env, exec, record]
--no-query-fallback: [exec, serve]
--no-remap:
  [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn, archive stream]
--no-replay: [archive serve]
--no-sizes: [describe]
--no-upstream-cert: [serve]
--nonanonymous: [serve]
--not-after <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-before <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-method <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-method-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-method-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-protocol <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-protocol-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-protocol-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-body-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-body-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-body-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-body-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-body-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-body-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-headers-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-headers-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-headers-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-headers-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-headers-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-headers-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-method <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-method-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-method-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-mime <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-mime-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-request-mime-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-body-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-body-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-body-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-body-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-body-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-body-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-headers-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-headers-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-headers-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-headers-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-headers-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-headers-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-mime <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-mime-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-response-mime-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-separated: [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn]
--not-status <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-status-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-status-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-terminated: [archive stream]
--not-url <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-url-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--not-url-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--num-args <value>: [archive run, archive spawn]
--numbers: [describe]
--older-than <value>: [prune]
--oldest: [archive export mirror, archive mirror, archive serve]
--oldest-hybrid: [archive export mirror, archive mirror]
--once: [sync, url-vault]
--online: [exec, serve]
--or <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--organize-to <value>: [archive organize]
--output <value>: [archive export mirror, archive import, archive mirror, archive organize, archive serve]
--overwrite-dangerously: [archive export mirror, archive import, archive mirror]
--partial: [archive export mirror, archive mirror]
--paths-given-order:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--paths-reversed:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--paths-sorted:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--port <value>: [archive serve, env, pathod, serve]
--protocol <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--protocol-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--protocol-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--proxy <value>: [pathoc]
--queue-all-indexed: [archive export mirror, archive mirror]
--quiet:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
    pack,
    pathoc,
    receipt,
    sync,
    unpack,
    url-vault,
    verify,
  ]
--raw-qbody:
  [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn, archive stream]
--raw-sbody:
  [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn, archive stream]
--receipt <value>: [unpack]
--relative: [archive export mirror, archive mirror, describe]
--relative-hardlinks: [describe]
--remap-all: [archive export mirror, archive mirror, archive serve]
--remap-closed: [archive export mirror, archive mirror]
--remap-id:
  [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn, archive stream]
--remap-open: [archive export mirror, archive mirror]
--remap-semi: [archive export mirror, archive mirror, archive serve]
--remap-void:
  [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn, archive stream]
--remove: [trust]
--request-body-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-body-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-body-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-body-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-body-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-body-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-headers-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-headers-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-headers-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-headers-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-headers-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-headers-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-method <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-method-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-method-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-mime <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-mime-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--request-mime-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-body-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-body-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-body-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-body-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-body-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-body-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-headers-and-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-headers-and-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-headers-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-headers-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-headers-or-grep <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-headers-or-grep-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-mime <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-mime-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--response-mime-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--reverse <value>: [serve]
--root <value>:
  [
    archive export mirror,
    archive mirror,
    exec,
    ingest,
    pack,
    prune,
    receipt,
    record,
    serve,
    status,
    sync,
    trust,
    unpack,
    url-vault,
    verify,
  ]
--root-after <value>: [archive export mirror, archive mirror]
--root-and <value>: [archive export mirror, archive mirror]
--root-and-grep <value>: [archive export mirror, archive mirror]
--root-and-grep-re <value>: [archive export mirror, archive mirror]
--root-before <value>: [archive export mirror, archive mirror]
--root-grep <value>: [archive export mirror, archive mirror]
--root-grep-re <value>: [archive export mirror, archive mirror]
--root-method <value>: [archive export mirror, archive mirror]
--root-method-prefix <value>: [archive export mirror, archive mirror]
--root-method-re <value>: [archive export mirror, archive mirror]
--root-not-after <value>: [archive export mirror, archive mirror]
--root-not-and-grep <value>: [archive export mirror, archive mirror]
--root-not-and-grep-re <value>: [archive export mirror, archive mirror]
--root-not-before <value>: [archive export mirror, archive mirror]
--root-not-grep <value>: [archive export mirror, archive mirror]
--root-not-grep-re <value>: [archive export mirror, archive mirror]
--root-not-method <value>: [archive export mirror, archive mirror]
--root-not-method-prefix <value>: [archive export mirror, archive mirror]
--root-not-method-re <value>: [archive export mirror, archive mirror]
--root-not-or-grep <value>: [archive export mirror, archive mirror]
--root-not-or-grep-re <value>: [archive export mirror, archive mirror]
--root-not-protocol <value>: [archive export mirror, archive mirror]
--root-not-protocol-prefix <value>: [archive export mirror, archive mirror]
--root-not-protocol-re <value>: [archive export mirror, archive mirror]
--root-not-request-body-and-grep <value>: [archive export mirror, archive mirror]
--root-not-request-body-and-grep-re <value>: [archive export mirror, archive mirror]
--root-not-request-body-grep <value>: [archive export mirror, archive mirror]
--root-not-request-body-grep-re <value>: [archive export mirror, archive mirror]
--root-not-request-body-or-grep <value>: [archive export mirror, archive mirror]
--root-not-request-body-or-grep-re <value>: [archive export mirror, archive mirror]
--root-not-request-headers-and-grep <value>: [archive export mirror, archive mirror]
--root-not-request-headers-and-grep-re <value>: [archive export mirror, archive mirror]
--root-not-request-headers-grep <value>: [archive export mirror, archive mirror]
--root-not-request-headers-grep-re <value>: [archive export mirror, archive mirror]
--root-not-request-headers-or-grep <value>: [archive export mirror, archive mirror]
--root-not-request-headers-or-grep-re <value>: [archive export mirror, archive mirror]
--root-not-request-method <value>: [archive export mirror, archive mirror]
--root-not-request-method-prefix <value>: [archive export mirror, archive mirror]
--root-not-request-method-re <value>: [archive export mirror, archive mirror]
--root-not-request-mime <value>: [archive export mirror, archive mirror]
--root-not-request-mime-prefix <value>: [archive export mirror, archive mirror]
--root-not-request-mime-re <value>: [archive export mirror, archive mirror]
--root-not-response-body-and-grep <value>: [archive export mirror, archive mirror]
--root-not-response-body-and-grep-re <value>: [archive export mirror, archive mirror]
--root-not-response-body-grep <value>: [archive export mirror, archive mirror]
--root-not-response-body-grep-re <value>: [archive export mirror, archive mirror]
--root-not-response-body-or-grep <value>: [archive export mirror, archive mirror]
--root-not-response-body-or-grep-re <value>: [archive export mirror, archive mirror]
--root-not-response-headers-and-grep <value>: [archive export mirror, archive mirror]
--root-not-response-headers-and-grep-re <value>: [archive export mirror, archive mirror]
--root-not-response-headers-grep <value>: [archive export mirror, archive mirror]
--root-not-response-headers-grep-re <value>: [archive export mirror, archive mirror]
--root-not-response-headers-or-grep <value>: [archive export mirror, archive mirror]
--root-not-response-headers-or-grep-re <value>: [archive export mirror, archive mirror]
--root-not-response-mime <value>: [archive export mirror, archive mirror]
--root-not-response-mime-prefix <value>: [archive export mirror, archive mirror]
--root-not-response-mime-re <value>: [archive export mirror, archive mirror]
--root-not-status <value>: [archive export mirror, archive mirror]
--root-not-status-prefix <value>: [archive export mirror, archive mirror]
--root-not-status-re <value>: [archive export mirror, archive mirror]
--root-not-url <value>: [archive export mirror, archive mirror]
--root-not-url-prefix <value>: [archive export mirror, archive mirror]
--root-not-url-re <value>: [archive export mirror, archive mirror]
--root-or <value>: [archive export mirror, archive mirror]
--root-or-grep <value>: [archive export mirror, archive mirror]
--root-or-grep-re <value>: [archive export mirror, archive mirror]
--root-protocol <value>: [archive export mirror, archive mirror]
--root-protocol-prefix <value>: [archive export mirror, archive mirror]
--root-protocol-re <value>: [archive export mirror, archive mirror]
--root-request-body-and-grep <value>: [archive export mirror, archive mirror]
--root-request-body-and-grep-re <value>: [archive export mirror, archive mirror]
--root-request-body-grep <value>: [archive export mirror, archive mirror]
--root-request-body-grep-re <value>: [archive export mirror, archive mirror]
--root-request-body-or-grep <value>: [archive export mirror, archive mirror]
--root-request-body-or-grep-re <value>: [archive export mirror, archive mirror]
--root-request-headers-and-grep <value>: [archive export mirror, archive mirror]
--root-request-headers-and-grep-re <value>: [archive export mirror, archive mirror]
--root-request-headers-grep <value>: [archive export mirror, archive mirror]
--root-request-headers-grep-re <value>: [archive export mirror, archive mirror]
--root-request-headers-or-grep <value>: [archive export mirror, archive mirror]
--root-request-headers-or-grep-re <value>: [archive export mirror, archive mirror]
--root-request-method <value>: [archive export mirror, archive mirror]
--root-request-method-prefix <value>: [archive export mirror, archive mirror]
--root-request-method-re <value>: [archive export mirror, archive mirror]
--root-request-mime <value>: [archive export mirror, archive mirror]
--root-request-mime-prefix <value>: [archive export mirror, archive mirror]
--root-request-mime-re <value>: [archive export mirror, archive mirror]
--root-response-body-and-grep <value>: [archive export mirror, archive mirror]
--root-response-body-and-grep-re <value>: [archive export mirror, archive mirror]
--root-response-body-grep <value>: [archive export mirror, archive mirror]
--root-response-body-grep-re <value>: [archive export mirror, archive mirror]
--root-response-body-or-grep <value>: [archive export mirror, archive mirror]
--root-response-body-or-grep-re <value>: [archive export mirror, archive mirror]
--root-response-headers-and-grep <value>: [archive export mirror, archive mirror]
--root-response-headers-and-grep-re <value>: [archive export mirror, archive mirror]
--root-response-headers-grep <value>: [archive export mirror, archive mirror]
--root-response-headers-grep-re <value>: [archive export mirror, archive mirror]
--root-response-headers-or-grep <value>: [archive export mirror, archive mirror]
--root-response-headers-or-grep-re <value>: [archive export mirror, archive mirror]
--root-response-mime <value>: [archive export mirror, archive mirror]
--root-response-mime-prefix <value>: [archive export mirror, archive mirror]
--root-response-mime-re <value>: [archive export mirror, archive mirror]
--root-status <value>: [archive export mirror, archive mirror]
--root-status-prefix <value>: [archive export mirror, archive mirror]
--root-status-re <value>: [archive export mirror, archive mirror]
--root-url <value>: [archive export mirror, archive mirror]
--root-url-prefix <value>: [archive export mirror, archive mirror]
--root-url-re <value>: [archive export mirror, archive mirror]
--routes <value>: [serve]
--seed <value>: [pathoc, pathod]
--seen-number <value>: [archive import, archive organize]
--setheader <value>: [serve]
--shell <value>: [env]
--shell=fish: [env]
--shell=powershell: [env]
--shell=sh: [env]
--sign <value>: [pack]
--since <value>: [pack]
--singleuser <value>: [serve]
--size-limit <value>: [pathod]
--skip-existing: [archive export mirror, archive mirror]
--skip-some-indexed: [archive export mirror, archive mirror]
--smart-case:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--sniff-default:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--sniff-force:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--sniff-paranoid:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--socks: [serve]
--split <value>: [pack]
--status <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--status-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--status-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--stdin0:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--stickyauth <value>: [serve]
--stickycookie <value>: [serve]
--stream <value>: [serve]
--structure: [archive get, archive run, archive spawn, archive stream]
--symlink: [archive export mirror, archive mirror, archive organize]
--tcp <value>: [serve]
--time-precision <value>: [describe]
--timeout <value>: [pathoc, pathod]
--tls: [pathod]
--to <value>:
  [
    archive export mirror,
    archive import,
    archive mirror,
    archive organize,
    archive serve,
    keygen,
    pack,
    receipt,
    record,
  ]
--unabridged: [archive inspect, archive pprint, archive print, archive stream]
--uncompressed: [archive import, archive serve]
--upstream <value>: [serve]
--url <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--url-prefix <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--url-re <value>:
  [
    archive export mirror,
    archive find,
    archive get,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive run,
    archive serve,
    archive spawn,
    archive stream,
    ingest,
  ]
--version: [archive, archive export, describe, url-vault]
--walk-fs-order:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--walk-reversed:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--walk-sorted:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
  ]
--web: [archive serve]
--yes: [prune]
--zero-separated: [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn]
--zero-terminated:
  [archive export mirror, archive find, archive import, archive mirror, archive organize, archive serve, archive stream]
-L is --dereference: [describe]
-R is --reverse: [serve]
-U is --upstream: [serve]
-V is --version: [archive, archive export, url-vault]
-a is --anchor: [pathod]
-c is --config: [env, exec, ingest, pack, prune, receipt, record, serve, status, sync, trust, unpack, url-vault, verify]
-d is --depth: [archive export mirror, archive mirror]
-d is --directory: [pathoc, pathod]
-e is --expr:
  [archive export mirror, archive get, archive mirror, archive run, archive serve, archive spawn, archive stream]
-i is --implicit: [archive serve]
-k is --insecure: [pathoc]
-k is --remap-open: [archive export mirror, archive mirror]
-l is --lf-separated: [archive get, archive run, archive spawn]
-l is --lf-terminated:
  [archive export mirror, archive find, archive import, archive mirror, archive organize, archive serve, archive stream]
-l is --listen: [pathod]
-n is --dry-run: [ingest, pack, sync, unpack, url-vault]
-n is --num-args: [archive run, archive spawn]
-o is --output: [archive export mirror, archive import, archive mirror, archive organize, archive serve]
-p is --port: [env, pathod, serve]
-q is --quiet:
  [
    archive export mirror,
    archive find,
    archive import,
    archive inspect,
    archive mirror,
    archive organize,
    archive pprint,
    archive print,
    archive serve,
    archive stream,
    ingest,
    pack,
    pathoc,
    receipt,
    sync,
    unpack,
    url-vault,
    verify,
  ]
-r is --root: [archive export mirror, archive mirror]
-t is --stickycookie: [serve]
-t is --to: [archive export mirror, archive import, archive mirror, archive organize, archive serve]
-u is --stickyauth: [serve]
-u is --unabridged: [archive inspect, archive pprint, archive print, archive stream]
-z is --zero-separated: [archive get, archive run, archive spawn]
-z is --zero-terminated:
  [archive export mirror, archive find, archive import, archive mirror, archive organize, archive serve, archive stream]
