/**
 * Collects all garbage and shrinks the heap. An idle server allocates nothing, so V8 would keep what closed connections
 * used. Only the inspector can ask for this kind of collection. Its session is inside the process, and opens no port.
 */
export async function releaseMemory(): Promise<void> {
  if (!process.features.inspector) return;
  const session = new (await import("node:inspector/promises")).Session();
  session.connect();
  await session.post("HeapProfiler.collectGarbage");
  // Disconnecting inside the inspector's own callback can deadlock.
  setImmediate(() => session.disconnect());
}
