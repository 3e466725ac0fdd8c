import { once } from "node:events";
import type { Command } from "commander";
import { ErrorPolicy, warnOnStderr } from "../../archive/error-policy.ts";
import type { Scope } from "../../archive/expression/scope.ts";
import { compileFilter } from "../../archive/filter/compile-filter.ts";
import { VisitIndex } from "../../archive/visits/visit-index.ts";
import { printable } from "../../core/printable.ts";
import { formatCount } from "../../core/units.ts";
import { DumpStore } from "../../servers/replay/dump-store.ts";
import { visitSender } from "../../servers/replay/send-visit.ts";
import { startReplay } from "../../servers/replay/start-replay.ts";
import { interruptSignal } from "../interrupt.ts";
import { addServeOptions, type ServeSettings } from "./serve-options.ts";

const HELP = `
Examples:
  url-vault archive serve /srv/vault site.warc.gz    replay these at http://127.0.0.1:3210/
  url-vault archive serve --implicit --to raw        keep what the Hoardy-Web extension sends, and replay it`;

export function define(command: Command): void {
  command.description("Replay archives in a browser, and accept dumps from the Hoardy-Web extension.");
  const settings = addServeOptions(command);
  command.addHelpText("after", HELP).action(async () => {
    const chosen = settings();
    const index = new VisitIndex(chosen.keep);
    await serve(chosen, index).finally(() => index.close());
  });
}

async function serve(settings: ServeSettings, index: VisitIndex): Promise<void> {
  const { host, port, input, filter, keep, replays, terminator, maxBytes } = settings;
  const signal = interruptSignal();
  const log = (line: string): unknown => input.quiet || process.stderr.write(`${printable(line)}\n`);
  const sendVisit = visitSender(settings.rendering, index);
  const store = settings.dumps && new DumpStore(settings.dumps);
  const paths = store && settings.implicit ? [store.root, ...input.paths] : input.paths;
  // A separate policy is passed and never finished, so errors that `--errors skip` reported do not stop the server.
  await index.fill({ ...input, paths }, filter, { signal, policy: new ErrorPolicy(input.errors) });

  const passes = compileFilter(filter);
  const onStored = (scope: Scope, isNew: boolean): void => {
    const { request, source } = scope.capture;
    const isIndexed = !isNew && index.visitsOf(request.url).some((visit) => visit.source.file === source.file);
    if (replays && !isIndexed && passes(scope)) index.add(scope);
    if (isNew) log(`archived ${request.url} -> ${source.file}`);
    if (isNew && terminator) process.stdout.write(source.file + terminator);
  };
  const server = await startReplay({
    host,
    port,
    replaying: replays ? { index, keep, sendVisit } : undefined,
    archiving: store && { store, maxBytes, sniff: input.sniff, onStored },
    onResponded: ({ method, url }, status) => log(`${status} ${method} ${url}`),
    onFailure: warnOnStderr,
  });
  const doing = [
    replays && `Replaying ${formatCount([...index.urls()].length, "URL")}`,
    store && `${replays ? "archiving" : "Archiving"} to ${store.root}`,
  ];
  // Standard output is for the paths of new files.
  process.stderr.write(`${printable(doing.filter(Boolean).join(" and "))} at ${server.url}/\n`);
  if (!signal.aborted) await once(signal, "abort");
  await server.close();
  signal.throwIfAborted();
}
