import type { Crafted, PlacedAction } from "./craft.ts";

export type Event = Buffer | Exclude<PlacedAction, { kind: "inject" }>;

/** Yields a message's bytes and its pauses, in order. A disconnect is the last event. */
export async function* render({ parts, actions }: Crafted): AsyncGenerator<Event> {
  let position = 0;
  let next = 0;

  /** Returns whether the message continues. */
  async function* act(): AsyncGenerator<Event, boolean> {
    for (let action = actions[next]; action && action.offset <= position; action = actions[++next]) {
      if (action.kind === "inject") yield* action.source.chunks();
      else yield action;
      if (action.kind === "disconnect") return false;
    }
    return true;
  }

  if (!(yield* act())) return;
  for (const part of parts) {
    for await (let chunk of part.chunks()) {
      while (chunk.length > 0) {
        const piece = chunk.subarray(0, (actions[next]?.offset ?? Number.POSITIVE_INFINITY) - position);
        yield piece;
        position += piece.length;
        chunk = chunk.subarray(piece.length);
        if (!(yield* act())) return;
      }
    }
  }
}
