import { dirname } from "node:path";
import { describe } from "vitest";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import { cliPath } from "../support/cli.ts";
import { conformanceSuite } from "./suite.ts";

// A line of the table that has no fixture fails here.
for (const ecosystem of ECOSYSTEMS) {
  const { fixture } = await import(`./fixtures/${ecosystem.id}.ts`);
  describe(ecosystem.id, () => conformanceSuite(ecosystem, fixture, () => dirname(dirname(cliPath()))));
}
