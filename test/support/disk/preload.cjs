// A mock of Node's file calls below one folder. See `faulty-disk.ts`. Git's own calls do not go through it.
const fs = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");
const { basename, dirname, join } = require("node:path");

const real = { ...fs };
const WRITES = ["writeFile", "appendFile", "write"];
const CREATES = ["mkdir", "mkdtemp", "rename", "link", "copyFile"];
const OTHERS = ["open", "readFile", "readdir", "stat", "lstat", "exists", "access", "rm", "rmdir", "unlink", "utimes"];
const TWO_PATHS = ["rename", "link", "copyFile"];

/** Returns the function that ends the mock. */
function mockDisk({ dir, stateFile, fullAt, skip = 0, freedBy, foldsCase }) {
  const isInside = (path) => typeof path === "string" && path.startsWith(`${dir}/`);
  let isBusy = false;

  function fold(path) {
    if (!isInside(path)) return path;
    const parent = fold(dirname(path));
    const names = real.statSync(parent, { throwIfNoEntry: false })?.isDirectory() ? real.readdirSync(parent) : [];
    return join(parent, names.find((name) => name.toLowerCase() === basename(path).toLowerCase()) ?? basename(path));
  }

  /** The state is in a file, so that all threads and the test share it. */
  function isFull(path) {
    if (real.existsSync(stateFile)) return real.readFileSync(stateFile, "utf8") !== "freed";
    if (!new RegExp(fullAt).test(path) || skip-- > 0) return false;
    real.writeFileSync(stateFile, "full");
    return true;
  }

  function failIfFull(name, args) {
    const target = args[TWO_PATHS.includes(name) ? 1 : 0];
    const fd = typeof target === "number" ? target : target?.fd;
    const path = fd === undefined ? target : real.readlinkSync(`/proc/self/fd/${fd}`);
    // A name that is there needs no more room.
    if (!isInside(path) || (CREATES.includes(name) && real.existsSync(path)) || !isFull(path)) return;
    const error = Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC", syscall: name });
    if (CREATES.includes(name)) throw Object.assign(error, { path });
    // As on a real disk, the file is made, a part may get in, and the error names no path.
    const bytes = Buffer.from(Array.isArray(args[1]) ? args[1].join("") : args[1]);
    real[name === "appendFile" ? "appendFileSync" : "writeFileSync"](fd ?? path, bytes.subarray(0, bytes.length >> 1));
    throw error;
  }

  function prepare(name, args) {
    // Node's file calls use one another.
    if (isBusy) return args;
    isBusy = true;
    try {
      if (foldsCase) for (const at of TWO_PATHS.includes(name) ? [0, 1] : [0]) args[at] = fold(args[at]);
      if (fullAt !== undefined && !OTHERS.includes(name)) failIfFull(name, args);
      if (freedBy && name === "rm" && new RegExp(freedBy).test(args[0])) real.writeFileSync(stateFile, "freed");
      return args;
    } finally {
      isBusy = false;
    }
  }

  const promises = { ...fs.promises };
  for (const name of [...WRITES, ...CREATES, ...OTHERS]) {
    fs[`${name}Sync`] = (...args) => real[`${name}Sync`](...prepare(name, args));
    if (promises[name]) fs.promises[name] = async (...args) => promises[name](...prepare(name, args));
  }
  syncBuiltinESMExports();
  return () => {
    for (const name of [...WRITES, ...CREATES, ...OTHERS]) fs[`${name}Sync`] = real[`${name}Sync`];
    for (const name of [...WRITES, ...CREATES, ...OTHERS]) if (promises[name]) fs.promises[name] = promises[name];
    syncBuiltinESMExports();
  };
}

if (process.env.FAULTY_DISK) mockDisk(JSON.parse(process.env.FAULTY_DISK));
module.exports = { mockDisk };
