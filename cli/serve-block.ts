// The keys of the `serve:` block that are not modes. Each is used when its flag is not given.
import type { Command } from "commander";
import type { Expansion, ProxyConfig } from "../pipeline/input/load-proxy-config.ts";

const isTrue = (text: string): boolean => text === "true";

const KEYS = {
  host: { option: "host", read: String },
  port: { option: "port", read: Number },
  online: { option: "online", read: isTrue },
  miss_log: { option: "missLog", read: String, expands: "path" },
  ca_dir: { option: "caDir", read: String, expands: "path" },
  query_fallback: { option: "queryFallback", read: isTrue },
} satisfies Record<string, PlainKey>;

interface PlainKey {
  option: string;
  read(text: string): unknown;
  expands?: Expansion;
}

export type ServeKey = keyof typeof KEYS;

export const SERVE_KEYS = Object.keys(KEYS) as ServeKey[];

export function takeKeys(command: Command, config: ProxyConfig, keys: readonly ServeKey[]): void {
  for (const key of keys) {
    const { option, read, expands }: PlainKey = KEYS[key];
    if (command.getOptionValueSource(option) === "cli") continue;
    const [value] = config.valuesOf(key, expands);
    if (value) command.setOptionValueWithSource(option, read(value.text), "config");
  }
}
