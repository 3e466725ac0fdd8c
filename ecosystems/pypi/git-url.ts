/** A repository's URL, as pip writes it in a requirement. */
export function gitUrl(url: string, revision: string | undefined, subdirectory: string | undefined): string {
  const full = url.includes("://") ? url : `ssh://${url.replace(":", "/")}`;
  const folder = subdirectory ? `#subdirectory=${encodeURIComponent(subdirectory)}` : "";
  return `git+${full.replace(/^git\+/, "")}${revision ? `@${revision}` : ""}${folder}`;
}
