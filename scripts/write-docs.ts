import { readFileSync, writeFileSync } from "node:fs";
import { withExpressionReference } from "./expression-reference.ts";

const page = new URL("../docs/expressions.md", import.meta.url);
writeFileSync(page, withExpressionReference(readFileSync(page, "utf8")));
