// Machines that use different download hosts share one stored copy, and their misses are logged under one host.

/** @type {import("url-vault").Routes} */
export default (router) => {
  router.configure({
    hostMapping: [
      [/^ftp\.\w+\.debian\.org$/, "deb.debian.org"],
      ["maven.corp.example", "https://repo.maven.apache.org/maven2"],
    ],
  });
};
