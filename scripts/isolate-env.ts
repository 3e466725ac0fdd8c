const USER_SETTINGS = [
  /_proxy$/i,
  /^(GIT|SSH|XDG|SSL_CERT|URL_VAULT)_/,
  /^npm_/i,
  /_CA_BUNDLE$/,
  /^(NETRC|NODE_EXTRA_CA_CERTS|NODE_TLS_REJECT_UNAUTHORIZED|FORCE_COLOR)$/,
];

/**
 * Isolates this process and its children from the user's proxy, .netrc, certificates and git config, so that tests,
 * the demo and benchmarks behave the same on every machine. `home` is an empty folder.
 */
export function isolateEnv(home: string): void {
  for (const name of Object.keys(process.env)) {
    if (USER_SETTINGS.some((pattern) => pattern.test(name))) delete process.env[name];
  }
  Object.assign(process.env, {
    HOME: home,
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_AUTHOR_NAME: "url-vault",
    GIT_AUTHOR_EMAIL: "url-vault@example.invalid",
    GIT_COMMITTER_NAME: "url-vault",
    GIT_COMMITTER_EMAIL: "url-vault@example.invalid",
    npm_config_update_notifier: "false",
  });
}
