// How git reaches an origin: with what credentials, through which proxy, at which addresses, and never with a prompt.
import { isIP } from "node:net";
import { VaultError } from "../../core/error.ts";
import { endpointOf } from "../../core/hosts.ts";
import { type GitConfig, isolatedEnvironment, neutralEnvironment } from "../../git/run-git.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import type { Route } from "../../net/client.ts";
import type { StageContext } from "../stage.ts";
import type { GitMirrorJob } from "./git-mirror-job.ts";

export interface Remote {
  /** Without credentials, since it is passed on the command line. */
  url: string;
  env: NodeJS.ProcessEnv;
  config: GitConfig;
}

/** The variables by which an operator tells git how to reach origins. The others would point it at another repository. */
const OPERATOR_VARIABLES = /^GIT_(?:SSH|SSL_(?!NO_VERIFY)|PROXY_|CONFIG_(?:GLOBAL|SYSTEM|NOSYSTEM|COUNT|KEY_|VALUE_))/;

const NO_PROMPTS = {
  GIT_TERMINAL_PROMPT: "0",
  // Empty, it also turns off core.askPass and git's use of SSH_ASKPASS.
  GIT_ASKPASS: "",
  GCM_INTERACTIVE: "never",
  // BatchMode cannot be passed to an ssh wrapper, so prompts go to a program that fails instead of to the terminal.
  SSH_ASKPASS: "false",
  SSH_ASKPASS_REQUIRE: "force",
};

/** `url` is where the probe of `firstUrl` ended. Git gets the route that url-vault's own requests take. */
export async function httpRemote(
  url: URL,
  firstUrl: URL,
  job: GitMirrorJob,
  repo: ScratchRepo,
  context: StageContext,
): Promise<Remote> {
  const route = await context.http.route(url, job, firstUrl);
  const pins = pinsFor(url, route);
  // An older git would silently ignore the pinned addresses.
  await requireGit(repo, pins.length > 0 ? 37 : 32);
  const base = route.mayUseCredentials ? operatorEnvironment() : isolatedEnvironment(repo.gitDir);
  const env = Object.fromEntries(Object.entries(base).filter(([name]) => !/^(?:https?|all|no)_proxy$/i.test(name)));
  const { http, tree } = context;
  const caFile = http.caBundleFile(() => tree.absolute(tree.stagingPath())) ?? process.env.GIT_SSL_CAINFO;
  if (caFile) Object.assign(env, { GIT_SSL_CAINFO: caFile, GIT_PROXY_SSL_CAINFO: caFile });
  const headers = Object.entries(route.headers).map(([name, value]) => `${name}: ${value}`);
  // Git would send the headers to any redirect target, and check none. But a private repository only redirects after
  // git has logged in, so redirects are allowed where that is safe.
  const mayRedirect = job.trusted && headers.length === 0 && context.settings.denyHosts.length === 0;
  const settings: GitConfig = [
    ["followRedirects", mayRedirect ? "initial" : "false"],
    ["proxy", route.proxy ?? ""],
    ["proxyAuthMethod", "basic"],
    ["lowSpeedLimit", "1"],
    ["lowSpeedTime", String(Math.ceil(context.settings.timeoutMs / 1000))],
    ...pins.map((pin): GitConfig[number] => ["curloptResolve", pin]),
  ];
  if (!route.mayUseCredentials) settings.push(["emptyAuth", "false"]);
  // The URL-scoped form overrides the operator's settings for that host. The plain one applies if git cannot parse the
  // URL.
  const config = ["http", `http.${url.href}`].flatMap((section) =>
    settings.map(([key, value]): GitConfig[number] => [`${section}.${key}`, value]),
  );
  // The empty value clears the operator's own headers, which might include a second Authorization.
  if (route.headers.authorization) headers.unshift("");
  for (const header of headers) config.push([`http.${url.href}.extraHeader`, header]);
  // Git hands a proxy's password to the credential helpers, which may write it to a file.
  if (route.proxy?.includes("@")) config.push([`credential.${new URL(route.proxy).origin}.helper`, ""]);
  if (job.trusted) return { url: url.href, env: await withSsh(env, repo), config };
  return { url: url.href, env: { ...env, ...NO_PROMPTS, GIT_ALLOW_PROTOCOL: "http:https" }, config };
}

/** For a URL of the operator's that only git can reach: ssh, git, or one that their git config rewrites. */
export async function operatorRemote(url: string, repo: ScratchRepo): Promise<Remote> {
  await requireGit(repo, 32);
  return { url, env: await withSsh(operatorEnvironment(), repo), config: [] };
}

/** Whether an `insteadOf` of the operator's sends git somewhere else. */
export async function isRewritten(url: string, repo: ScratchRepo): Promise<boolean> {
  return (await repo.run(["ls-remote", "--get-url", url], { env: operatorEnvironment() })).trim() !== url;
}

function operatorEnvironment(): NodeJS.ProcessEnv {
  const own = Object.entries(process.env).filter(([name]) => OPERATOR_VARIABLES.test(name));
  return { ...neutralEnvironment(), ...Object.fromEntries(own) };
}

async function withSsh(base: NodeJS.ProcessEnv, repo: ScratchRepo): Promise<NodeJS.ProcessEnv> {
  const env = { ...base, ...NO_PROMPTS, GIT_ALLOW_PROTOCOL: "http:https:ssh:git" };
  const command = base.GIT_SSH_COMMAND || (await configuredSsh(base, repo)) || (base.GIT_SSH ? "" : "ssh");
  // Only OpenSSH accepts the option. It uses the first of two values, so the operator's own setting wins.
  return /^(?:\S*\/)?ssh(?:\s|$)/.test(command) ? { ...env, GIT_SSH_COMMAND: `${command} -o BatchMode=yes` } : env;
}

async function configuredSsh(env: NodeJS.ProcessEnv, repo: ScratchRepo): Promise<string> {
  const value = await repo.run(["config", "--default=", "--get", "core.sshCommand"], { env });
  return Buffer.from(value, "latin1").toString().trim();
}

function pinsFor(url: URL, { addresses }: Route): string[] {
  const { host, port } = endpointOf(url);
  if (!addresses || isIP(host)) return [];
  const list = addresses.map((address) => (isIP(address) === 6 ? `[${address}]` : address));
  return [`${url.hostname}:${port}:${list.join(",")}`];
}

let version: string | undefined;

async function requireGit(repo: ScratchRepo, neededMinor: number): Promise<void> {
  version ??= /\d+\.\d+/.exec(await repo.run(["version"]))?.[0] ?? "";
  const [major = 0, minor = 0] = version.split(".").map(Number);
  if (major > 2 || (major === 2 && minor >= neededMinor)) return;
  throw new VaultError("failed", `git ${version} is too old for this`, {
    hint: `Install git 2.${neededMinor} or newer.`,
  });
}
