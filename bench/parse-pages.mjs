// The peer of the mirror scenario: parses and serialises each file that is named, on one thread.
import { readFileSync } from "node:fs";
import { parse, serialize } from "parse5";

for (const file of process.argv.slice(2)) serialize(parse(readFileSync(file, "utf8")));
