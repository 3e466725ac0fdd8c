# yaml-language-server: $schema=schemas/config.schema.json
#
# `url-vault --once --dry-run` checks this file and shows what it would fetch.
# Paths are relative to this file, and can use ~ and $VAR.

# The tree: the folder for all downloads.
destination_dir: tree

# How often to refresh everything, when url-vault runs without --once.
update_period: 24h

# How many jobs run at the same time, in total and for one host.
max_parallel: 8
max_per_host: 4

# Git repositories to mirror, by https, ssh or git URL.
repositories:
  # - url: https://github.com/neovim/neovim.git
  # - url: git@git.corp.example:tools/app.git
# Files and packages. A file with a sha256 is checked, and is downloaded only once.
prefetch:
  # - kind: url
  #   url: https://example.org/tool-1.0.tar.gz
  #   sha256: 9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08
  # A package is downloaded with its dependencies. The kinds are npm, pypi, crate, go and deb.
  # - {kind: npm, name: left-pad, version: ^1.3.0}
# Longer lists: files, folders or globs. A .txt file has one URL per line.
prefetch_files: [prefetch.d]

# Lock files. All their packages are downloaded, so that the first install on the offline side works.
# lock_files: [../app/package-lock.json, ../tool/Cargo.lock]
# The platforms of the offline machines, if they differ from this one, and your own registries.
# platforms: [linux-x64, win32-x64]
# python_versions: ["3.12"]
# registries: {npm: https://npm.corp.example/}

# Miss logs that come back from the offline side.
request_files: [requests]

# Refs to leave out of mirrors. Pull requests can be most of a popular repository's bytes, but without them
# a commit that exists only in a pull request cannot be fetched offline.
# exclude_refs: ["refs/pull/*", "refs/merge-requests/*"]

# A miss log is not trusted. It may reach a private address, or use your credentials, only on these hosts:
# allow_hosts: [mirror.corp.example, "git.corp.example:8443"]
# If this is set, a miss may name only these hosts:
# miss_hosts: [github.com, "*.githubusercontent.com", registry.npmjs.org]
# These hosts are never contacted:
# deny_hosts: ["*.telemetry.example"]

# The largest download, and the disk space to leave free.
# max_body_size: 10GiB
# min_free_disk: 1GiB

# How long a connection may stay silent and how slow it may be, how many times to retry, and the longest
# Retry-After to accept.
# timeout: 30s
# min_rate: 256B/s
# retries: 3
# max_retry_after: 2m

# HTTPS_PROXY, HTTP_PROXY, NO_PROXY and ~/.netrc apply without any setting. A company's CA, in PEM or DER:
# ca_file: /etc/ssl/certs/corp-root.pem

# Secrets come from environment variables, and are sent only to their host.
# credentials:
#   - host: git.corp.example
#     token_env: CORP_GIT_TOKEN
#   - host: artifacts.corp.example
#     headers: {X-Api-Key: $ARTIFACTS_KEY}

# The proxy. The keys are the long flags of `url-vault serve`, with _ for -. A flag overrides its key.
# serve:
#   host: 0.0.0.0
#   port: 8080
#   singleuser: lab:$VAULT_PASSWORD
#   socks: true
