// Paths with `{name:type}` fields. The types' letters are those of Python's `parse`.

export type Params = Record<string, string | number>;
export type PathPattern = (string | { name: string; type: string })[];

interface FieldType {
  character: RegExp;
  /** For a numeric type: the pattern that the entire field must match, and how to parse it. */
  number?: [shape: RegExp, read: (text: string) => number];
}

const TYPES: Record<string, FieldType> = {
  "": { character: /[^/]/ },
  path: { character: /./s },
  w: { character: /\w/ },
  l: { character: /[a-z]/i },
  d: { character: /[\d-]/, number: [/^-?\d+$/, Number] },
  f: { character: /[\d.-]/, number: [/^-?\d*\.\d+$/, Number] },
  x: { character: /[\da-fx]/i, number: [/^(?:0x)?[\da-f]+$/i, (text) => Number.parseInt(text, 16)] },
};
const LONGEST_NUMBER = 24;

export function parsePath(path: string): PathPattern {
  const names = new Set<string>();
  return path.split(/\{([^{}]*)\}/).map((piece, index) => {
    if (index % 2 === 0) {
      if (/[{}]/.test(piece)) throw new Error("the pattern has an unmatched brace. Write a literal one as %7B or %7D");
      if (/[?#]/.test(piece)) throw new Error("a pattern cannot contain a query. Read the query from request.url");
      return decodeInner(piece);
    }
    const [, name, type = ""] = /^([a-z]\w*|)(?::(.+))?$/i.exec(piece) ?? [];
    if (name === undefined) throw new Error(`{${piece}} must be {name} or {name:type}`);
    if (!Object.hasOwn(TYPES, type)) {
      throw new Error(`{${piece}} has an unknown type. Use ${Object.keys(TYPES).filter(Boolean).join(", ")}`);
    }
    if (name && names.has(name)) throw new Error(`two parameters are named ${name}`);
    names.add(name);
    return { name, type };
  });
}

/**
 * Each field matches as little as possible. The time is linear in the path's length, whereas a RegExp would need O(n^k)
 * for k fields.
 */
export function matchPath(pattern: PathPattern, pathname: string): Params | undefined {
  const path = pathname.includes("%") ? decodeInner(pathname) : pathname;
  const triedEnds: Set<number>[] = [];

  function matchFrom(index: number, start: number): Params | undefined {
    const part = pattern[index];
    if (part === undefined) return start === path.length ? {} : undefined;
    if (typeof part === "string") {
      return path.startsWith(part, start) ? matchFrom(index + 1, start + part.length) : undefined;
    }
    const { character, number } = TYPES[part.type] as FieldType;
    triedEnds[index] ??= new Set();
    const tried = triedEnds[index];
    const last = number ? Math.min(path.length, start + LONGEST_NUMBER) : path.length;
    for (let end = start + 1; end <= last && character.test(path.charAt(end - 1)); end++) {
      if (number && (tried.has(end) || !isNumber(path.slice(start, end), number))) continue;
      // An attempt from an earlier start already tried this end position and all later ones.
      if (tried.has(end)) break;
      tried.add(end);
      const rest = matchFrom(index + 1, end);
      if (!rest) continue;
      const text = path.slice(start, end);
      return part.name ? { [part.name]: number ? number[1](text) : decodeRest(text), ...rest } : rest;
    }
    return undefined;
  }

  return matchFrom(0, 0);
}

function isNumber(text: string, [shape, read]: NonNullable<FieldType["number"]>): boolean {
  return shape.test(text) && Math.abs(read(text)) <= Number.MAX_SAFE_INTEGER;
}

/** Leaves `%2F`, which is not a slash, and `%25`, so that nothing is decoded twice. */
function decodeInner(text: string): string {
  return text.replace(/(?:%(?!2f|25)[\da-f]{2})+|%2f/gi, (run) => {
    try {
      return run === "%2f" || run === "%2F" ? "%2F" : decodeURIComponent(run);
    } catch {
      return run;
    }
  });
}

function decodeRest(text: string): string {
  return text.replace(/%2[F5]/g, decodeURIComponent);
}
