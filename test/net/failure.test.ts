import { expect, onTestFinished, test, vi } from "vitest";
import { statusFailure } from "../../net/failure.ts";
import { startOrigin } from "../support/origin.ts";
import { testCertificate } from "../support/tls.ts";
import { testVault } from "../support/vault.ts";

const date = "Sun, 06 Nov 2005 08:49:37 GMT";
const now = Date.parse(date);
const usedUp = (reset: number | string) => ({ "x-ratelimit-remaining": "0", "x-ratelimit-reset": String(reset) });

test.each([
  [429, { "retry-after": "7" }, { pauseMs: 7000 }],
  [503, { "retry-after": " 1.5 " }, { pauseMs: 1500 }],
  [403, { "retry-after": "60" }, { pauseMs: 60_000 }],
  [503, { "retry-after": "Sun, 06 Nov 2005 08:50:07 GMT" }, { pauseMs: 30_000 }],
  [503, { "retry-after": "Sunday, 06-Nov-05 08:50:07 GMT" }, { pauseMs: 30_000 }],
  [503, { "retry-after": "Sun Nov  6 08:50:07 2005" }, { pauseMs: 30_000 }],
  [503, { "retry-after": "Sun, 06 Nov 2005 08:00:00 GMT" }, { pauseMs: 0 }],
  [503, { "retry-after": "-5" }, {}],
  [503, { "retry-after": "in 2030" }, {}],
  [429, {}, { pauseMs: 0 }],
  [403, usedUp(now / 1000 + 90), { pauseMs: 90_000 }],
  [403, usedUp(now + 90_000), { pauseMs: 90_000 }],
  [429, usedUp(90), { pauseMs: 90_000 }],
  [403, usedUp("soon"), { pauseMs: 0 }],
  [403, { ...usedUp(90), "retry-after": "5" }, { pauseMs: 5000 }],
  [403, { ...usedUp(90), "retry-after": "soon" }, { pauseMs: 90_000 }],
  [403, { ...usedUp(90), "x-ratelimit-remaining": "12" }, undefined],
  [502, {}, {}],
  [400, { "retry-after": "5" }, undefined],
  [501, {}, undefined],
])("%i with %j gives the retry %j, by the origin's clock and in any time zone", (status, headers, retry) => {
  vi.stubEnv("TZ", "Asia/Tokyo");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(statusFailure({ status, headers: { date, ...headers } }).retry).toEqual(retry);
});

test("without a Date header, a date is measured against our clock", () => {
  vi.setSystemTime(now - 4000);
  onTestFinished(() => void vi.useRealTimers());
  expect(statusFailure({ status: 429, headers: { "retry-after": date } }).retry).toEqual({ pauseMs: 4000 });
});

test.each([365, -365])("a certificate from a clock that is %i days off suggests the clock", async (days) => {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + days * 86_400_000 });
  const tls = await testCertificate().finally(() => vi.useRealTimers());
  const { url } = await startOrigin({}, { tls });
  const { said } = await testVault().sync({ ca_file: tls.caFile, prefetch: [`${url}/a`] });
  expect(said(`${url}/a`)).toMatch(/certificate (is not yet valid|has expired)\. Check this machine's clock/);
});
