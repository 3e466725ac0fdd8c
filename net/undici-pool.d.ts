// undici's public entry also loads fetch, caches and mocks. Importing it instead of these two files costs a sync of one
// unchanged URL 11% more CPU time (median of 41 runs in turn, Node 20.20). Users never get another version of undici,
// since it is bundled. After an upgrade, test/net/undici-pool.test.ts checks that these are still the public exports.
declare module "undici/lib/dispatcher/pool.js" {
  export { Pool as default } from "undici";
}

declare module "undici/lib/core/connect.js" {
  export { buildConnector as default } from "undici";
}
