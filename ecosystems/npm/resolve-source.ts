// Packages from a tarball URL or from git. Only their own package.json lists their dependencies.
import { quote } from "../../core/input-file.ts";
import { isObjectId } from "../../git/refs.ts";
import { parseJsonObject, tableOf } from "../shared/fields.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { followLock, followManifest } from "./follow-dependencies.ts";
import { followPackageScripts, followTarballScripts } from "./install-scripts.ts";
import { detailOf } from "./npm-spec.ts";
import { filesInMirror, filesInTarball, type PackageFiles } from "./package-files.ts";
import { type GitSpecifier, isGitArchive } from "./parse-specifier.ts";

/** With one of these scripts, npm runs a full install in the checkout before it packs it. */
const BUILD_SCRIPTS = ["prepare", "prepack", "build", "preinstall", "install", "postinstall"];

export async function resolveTarball(spec: PackageSpec, url: string, context: ResolveContext): Promise<void> {
  const { integrity } = detailOf(spec);
  const isCheckout = isGitArchive(url);
  const download = { url, integrity, immutable: integrity !== undefined || (isCheckout && spec.locked) };
  const tarball = context.read(download);
  if (!tarball) return;
  if (spec.locked && !isCheckout) await followTarballScripts(tarball, context);
  else followFiles(spec, await filesInTarball(tarball), isCheckout, context);
}

export async function resolveRepository(
  spec: PackageSpec,
  specifier: GitSpecifier,
  context: ResolveContext,
): Promise<void> {
  const { url, ref, range, hosted } = specifier;
  // pnpm and Yarn 1 fall back to ssh if this page cannot be fetched.
  if (hosted && !spec.locked) context.download({ url: hosted.page, immutable: true, optional: true });
  const mirror = context.clone(ref && isObjectId(ref) ? { url, commit: ref } : { url });
  if (mirror === undefined) return;
  const found = await filesInMirror(context.tree.absolute(mirror), specifier);
  if (!found) return context.fail(`${url} has no commit for ${quote(range ?? ref ?? "HEAD")}`);
  // Optional, since a private repository refuses the archive, and clients then clone.
  if (hosted) context.download({ url: hosted.archive(found.commit), immutable: true, optional: true });
  followFiles(spec, found.files, true, context);
}

function followFiles(spec: PackageSpec, files: PackageFiles, isCheckout: boolean, context: ResolveContext): void {
  const manifest = parseJsonObject(files.get("package.json"));
  if (!manifest) {
    context.fail("it has no readable package.json");
    return;
  }
  const scripts = tableOf(manifest.scripts);
  // The project's lock file does not list what the build needs.
  const withDev = isCheckout && (manifest.workspaces !== undefined || BUILD_SCRIPTS.some((name) => scripts[name]));
  if (!spec.locked || withDev) {
    followManifest(spec, manifest, context, { withDev });
    const lock = files.get("npm-shrinkwrap.json") ?? (withDev ? files.get("package-lock.json") : undefined);
    if (lock) followLock(spec, lock, context, { withDev });
  }
  followPackageScripts(files, context);
}
