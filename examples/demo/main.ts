// url-vault from end to end, against servers on loopback. All that it writes goes to a temporary folder.
import { firstSync } from "./first-sync.ts";
import { fetchMisses, missOffline, succeedOffline } from "./round-trip.ts";
import { type Act, openScene } from "./scene.ts";
import { secondSync } from "./second-sync.ts";
import { heading } from "./show.ts";

const ACTS: Act[] = [firstSync, secondSync, missOffline, fetchMisses, succeedOffline];

const scene = await openScene();
try {
  for (const [index, act] of ACTS.entries()) {
    heading(`${index + 1}. ${act.title}`);
    await act.play(scene);
  }
} finally {
  await scene.close();
}
