/** The options of `scrub` that each `--remap-*` flag, and the config key of the same name, stands for. */
const REMAP_MODES = {
  id: "+all_refs",
  void: "-all_refs",
  open: "*all_refs",
  closed: "/all_refs",
  semi: "*jumps,/actions,/reqs",
  all: "&all_refs",
};

export type RemapMode = keyof typeof REMAP_MODES;

/** `extra` is more options for `scrub`, such as `-inline_headers`. */
export function remapExpression(mode: RemapMode, extra = ""): string {
  return `response.body|eb|scrub response ${REMAP_MODES[mode]}${extra && `,${extra}`}`;
}
