// `--find-links`: a page that links to the files of any number of projects, or the URL of one such file.
import type { Download } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { INDEX_ACCEPTS, linkedFiles, lockedFile, type PackageFile } from "./simple-index.ts";

/** Undefined for the URL of a file. */
export function findLinksPage(url: string): Download | undefined {
  return lockedFile(url).length > 0 ? undefined : { url, accepts: INDEX_ACCEPTS };
}

/** The files of one project that a `--find-links` URL gives. */
export function foundFiles(url: string, project: string, context: ResolveContext): PackageFile[] {
  const page = findLinksPage(url);
  const stored = page && context.read(page);
  const files = stored ? linkedFiles(stored) : lockedFile(url);
  return files.filter((file) => file.project === project);
}
