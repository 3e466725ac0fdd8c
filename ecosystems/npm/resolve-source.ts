// Packages that come from no registry, so that only their own package.json says what they need.
import { quote } from "../../core/input-file.ts";
import { isObjectId } from "../../git/refs.ts";
import type { Step } from "../shared/ecosystem.ts";
import { tableOf } from "../shared/fields.ts";
import type { Want } from "../shared/request.ts";
import { followLock, followManifest } from "./follow.ts";
import { parseFields } from "./manifest.ts";
import { detailOf } from "./npm-spec.ts";
import { filesInMirror, filesInTarball, type PackageFiles } from "./package-files.ts";
import { type GitSpec, isGitArchive } from "./parse-spec.ts";

/** With one of these, npm runs a whole install in the checkout before it packs it. */
const BUILD_SCRIPTS = ["prepare", "prepack", "build", "preinstall", "install", "postinstall"];

export async function expandTarball(want: Want, url: string, step: Step): Promise<void> {
  const { integrity } = detailOf(want);
  const isCheckout = isGitArchive(url);
  const download = { url, integrity, immutable: integrity !== undefined || (isCheckout && want.locked) };
  if (want.locked && !isCheckout) return step.bring(download);
  const tarball = step.read(download);
  if (tarball) followFiles(want, await filesInTarball(tarball), isCheckout, step);
}

export async function expandRepository(want: Want, spec: GitSpec, step: Step): Promise<void> {
  const { url, ref, range, hosted } = spec;
  // pnpm and Yarn 1 turn to ssh unless this page answers.
  if (hosted && !want.locked) step.bring({ url: hosted.page, immutable: true, optional: true });
  const mirror = step.clone(ref && isObjectId(ref) ? { url, commit: ref } : { url });
  if (mirror === undefined) return;
  const found = await filesInMirror(step.tree.absolute(mirror), spec);
  if (!found) return step.lack(`${url} has no commit for ${quote(range ?? ref ?? "HEAD")}`);
  // A private repository refuses it, and clients then clone.
  if (hosted) step.bring({ url: hosted.archive(found.commit), immutable: true, optional: true });
  followFiles(want, found.files, true, step);
}

function followFiles(want: Want, files: PackageFiles, isCheckout: boolean, step: Step): void {
  const manifest = parseFields(files.get("package.json"));
  if (!manifest) {
    step.lack("it has no readable package.json");
    return;
  }
  const scripts = tableOf(manifest.scripts);
  // What the build needs is in no lock file of the project.
  const withDev = isCheckout && (manifest.workspaces !== undefined || BUILD_SCRIPTS.some((name) => scripts[name]));
  if (want.locked && !withDev) return;
  followManifest(want, manifest, step, { withDev });
  const lock = files.get("npm-shrinkwrap.json") ?? (withDev ? files.get("package-lock.json") : undefined);
  if (lock) followLock(want, lock, step, { withDev });
}
