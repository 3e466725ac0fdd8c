// Shows a round trip with url-vault, against servers on loopback. It writes only to a temporary folder.
import { firstSync } from "./first-sync.ts";
import { fetchMisses, missOffline, succeedOffline } from "./round-trip.ts";
import { secondSync } from "./second-sync.ts";
import { type Step, setUpDemo } from "./set-up.ts";
import { heading } from "./show.ts";

const STEPS: Step[] = [firstSync, secondSync, missOffline, fetchMisses, succeedOffline];

const demo = await setUpDemo();
try {
  for (const [index, step] of STEPS.entries()) {
    heading(`${index + 1}. ${step.title}`);
    await step.run(demo);
  }
} finally {
  await demo.close();
}
