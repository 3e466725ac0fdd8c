// The table of all filters. The flags, the config keys and the predicates are all derived from it.

/** A short text field of a capture. It is compared exactly, by prefix or with a pattern. */
export type Field = "protocol" | "request-method" | "status" | "url" | "request-mime" | "response-mime";
/** The part of a capture that a grep filter searches. */
export type Haystack = "request-headers" | "response-headers" | "request-body" | "response-body" | "everything";

export type Test =
  | { kind: "time"; relation: "before" | "after" }
  | { kind: "field"; field: Field; form: "equal" | "prefix" | "re" }
  | { kind: "grep"; haystack: Haystack; form: "text" | "re" }
  | { kind: "expression" };

export interface FilterFlag {
  /** The long flag, without its dashes. */
  name: string;
  aliases: string[];
  test: Test;
}

/** Flags whose values are evaluated together. For example, `--url` and `--url-re` are alternatives. */
export interface FilterGroup {
  flags: FilterFlag[];
  /** How many of the values must match. */
  needs: "any" | "all";
  /** Inverts the group's result. */
  negated: boolean;
}

const BOTH = [false, true];

/** The cheapest filters are first, so that a body is decoded only for a capture that has passed all the others. */
export const FILTER_GROUPS: readonly FilterGroup[] = [
  ...timeGroups("before"),
  ...timeGroups("after"),
  ...fieldGroups("protocol"),
  ...fieldGroups("request-method", "method"),
  ...fieldGroups("status"),
  ...fieldGroups("url"),
  ...grepGroups("request-headers"),
  ...grepGroups("response-headers"),
  // These read the body if the message declares no type.
  ...fieldGroups("request-mime"),
  ...fieldGroups("response-mime"),
  ...grepGroups("request-body"),
  { flags: [{ name: "and", aliases: [], test: { kind: "expression" } }], needs: "all", negated: false },
  { flags: [{ name: "or", aliases: [], test: { kind: "expression" } }], needs: "any", negated: false },
  ...grepGroups("response-body"),
  ...grepGroups("everything"),
];

export const FILTER_FLAGS: readonly FilterFlag[] = FILTER_GROUPS.flatMap(({ flags }) => flags);

/** The flags that set how grep filters treat letter case. */
export const CASE_FLAGS = { "smart-case": "smart", "ignore-case": "ignore", "case-sensitive": "sensitive" } as const;

/** Plain data, so that it can go to a worker. */
export interface FilterSpec {
  /** The values of each flag that was given, by the flag's `name`. */
  given: Record<string, string[]>;
  /** The default is `smart`: case matters only if the pattern has a capital letter. */
  letterCase?: (typeof CASE_FLAGS)[keyof typeof CASE_FLAGS];
}

function timeGroups(relation: "before" | "after"): FilterGroup[] {
  return BOTH.map((negated) => ({
    flags: [{ name: join(negated && "not", relation), aliases: [], test: { kind: "time", relation } }],
    // A capture must satisfy every date. Negating "before any date" gives "not before" for every date.
    needs: negated ? "any" : "all",
    negated,
  }));
}

function fieldGroups(field: Field, ...aliases: string[]): FilterGroup[] {
  return BOTH.map((negated) => ({
    flags: (["equal", "prefix", "re"] as const).map((form) => {
      const spell = (stem: string): string => join(negated && "not", stem, form !== "equal" && form);
      return { name: spell(field), aliases: aliases.map(spell), test: { kind: "field", field, form } };
    }),
    needs: "any",
    negated,
  }));
}

function grepGroups(haystack: Haystack): FilterGroup[] {
  return (["or", "and"] as const).flatMap((joiner) =>
    BOTH.map((negated) => ({
      flags: (["text", "re"] as const).map((form) => {
        const spell = (stem: string): string =>
          join(negated && "not", haystack !== "everything" && haystack, stem, form === "re" && form);
        const aliases = joiner === "or" ? [spell("grep")] : [];
        return { name: spell(`${joiner}-grep`), aliases, test: { kind: "grep", haystack, form } };
      }),
      needs: joiner === "or" ? "any" : "all",
      negated,
    })),
  );
}

function join(...words: (string | false)[]): string {
  return words.filter(Boolean).join("-");
}
