import { setFlagsFromString } from "node:v8";

/** V8's own in Node 20, the one version for which this was measured. */
const USUAL_BUDGET = 1_800_000;
const LARGEST_BUDGET = 2 ** 31 - 1;

let isDue = process.versions.v8.startsWith("11.");

/**
 * undici makes its WebAssembly parser when a thread's first socket connects. V8 optimizes that after the very first
 * answer, which takes 0.1 s of CPU time, and the thread cannot end before it is done. A parser that is made in
 * `onConnected` is optimized only after thousands of answers.
 */
export function withLateOptimizing(onConnected: () => void): void {
  if (!isDue) {
    onConnected();
    return;
  }
  isDue = false;
  setFlagsFromString(`--wasm-tiering-budget=${LARGEST_BUDGET}`);
  try {
    onConnected();
  } finally {
    // Under any other flags, Node cannot use the compiled code that it has of its own modules.
    setFlagsFromString(`--wasm-tiering-budget=${USUAL_BUDGET}`);
  }
}
