// Converts Poetry's own dependency syntax to PEP 508.
import { tableOf, textOf, textsOf } from "../shared/fields.ts";
import { gitUrl } from "./git-url.ts";

/** Converts one key of `[tool.poetry.dependencies]`. A path dependency gives nothing. */
export function poetryRequirements(name: string, value: unknown): string[] {
  return [value].flat().flatMap((choice) => {
    const fields = typeof choice === "string" ? { version: choice } : tableOf(choice);
    if (fields.path) return [];
    const revision = textOf(fields.rev ?? fields.tag ?? fields.branch);
    const url =
      typeof fields.git === "string" ? gitUrl(fields.git, revision, textOf(fields.subdirectory)) : textOf(fields.url);
    const versionPart = url ? `@ ${url}` : specifierOf(textOf(fields.version) ?? "");
    return `${name}[${textsOf(fields.extras)}] ${versionPart}${textOf(fields.markers) ? ` ; ${fields.markers}` : ""}`;
  });
}

/** PEP 440 has no `||`, so a union is treated as any version. */
export function specifierOf(constraint: string): string {
  if (constraint.includes("|")) return "";
  const clauses = [...constraint.matchAll(/(?:([<>=!~^]{1,3})\s*)?(\d[\w.!+*-]*)/g)].map(
    ([, operator, version = ""]) => {
      if (operator !== "^" && operator !== "~") return (!operator || operator === "=" ? "==" : operator) + version;
      const parts = (/^\d+(?:\.\d+)*/.exec(version)?.[0] ?? "").split(".").map(Number);
      const fixed = operator === "~" ? 2 : parts.findIndex((part) => part > 0) + 1 || parts.length;
      return `>=${version},==${parts.slice(0, fixed).join(".")}.*`;
    },
  );
  return clauses.join(",");
}
