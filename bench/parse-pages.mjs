// The baseline of the static site scenario: parses and serialises each given file, on one thread.
import { readFileSync } from "node:fs";
import { parse, serialize } from "parse5";

for (const file of process.argv.slice(2)) serialize(parse(readFileSync(file, "utf8")));
