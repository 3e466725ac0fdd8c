// Redirects releases/latest to the newest release for which the tree has the file.

/** @type {import("url-vault").Routes} */
export default (router) => {
  router.onRequest("GET github.com/{owner}/{repo}/releases/latest/download/{file}", async (_request, context) => {
    const { owner, repo, file } = context.params;
    const prefix = `https://github.com/${owner}/${repo}/releases/download/`;
    const versionOf = (url) => /^v?([\d.]+)\//.exec(url.slice(prefix.length))?.[1];
    const newest = (await context.tree.list(prefix))
      .filter((url) => versionOf(url) && decodeURIComponent(url).endsWith(`/${file}`))
      .sort((a, b) => versionOf(a).localeCompare(versionOf(b), "en", { numeric: true }))
      .at(-1);
    // If no release has the file, the request continues and is logged as a miss.
    if (newest) return Response.redirect(newest);
  });
};
