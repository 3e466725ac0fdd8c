import { setFlagsFromString } from "node:v8";

/** The default of V8 11, in Node 20. Other versions were not measured, and are left alone. */
const USUAL_BUDGET = 1_800_000;
const LARGEST_BUDGET = 2 ** 31 - 1;

let isNeeded = process.versions.v8.startsWith("11.");

/**
 * undici creates its WebAssembly HTTP parser when a thread's first socket connects. V8 optimizes the parser after the
 * very first response, and the thread cannot exit until that is done. A parser created in `onConnected` is optimized
 * only after thousands of responses. Node has no option for this that applies to one thread or one module.
 *
 * Without this, a sync of one unchanged URL takes 41% more CPU time and 96 MiB instead of 74 (medians of 41 runs in
 * turn, Node 20.20). The flag affects only speed. Delete this file when support for Node 20 ends and
 * `npm run bench -- start-up` shows no need for it.
 */
export function withLateOptimizing(onConnected: () => void): void {
  if (!isNeeded) {
    onConnected();
    return;
  }
  isNeeded = false;
  setFlagsFromString(`--wasm-tiering-budget=${LARGEST_BUDGET}`);
  try {
    onConnected();
  } finally {
    // Node's cache of its own compiled modules is valid only under the default flags.
    setFlagsFromString(`--wasm-tiering-budget=${USUAL_BUDGET}`);
  }
}
