import fc from "fast-check";
import { expect, test } from "vitest";
import { checkAddresses, isPrivateAddress } from "../../net/address-rule.ts";

const words = (text: string) => text.trim().split(/\s+/);

test("every address that is not public unicast counts as private, in any form", () => {
  const addresses = words(`
    127.0.0.1 127.255.255.254 127.1 2130706433 0x7f000001 0177.0.0.1 0.0.0.0 0.1.2.3 10.0.0.5 172.16.0.0 172.31.255.255
    192.168.1.1 169.254.1.1 100.64.0.0 100.127.255.255 192.0.0.1 192.0.2.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 0:0:0:0:0:0:0:1 fe80::1 fe80::1%eth0 fec0::1 fc00::1 fd12::1 ff02::1 2001:db8::1 ::ffff:127.0.0.1 ::ffff:7f00:1
    ::FFFF:10.0.0.1 ::127.0.0.1 ::7f00:1 ::ffff:0:a00:1 64:ff9b::a00:1 64:ff9b:1::808:808 2002:7f00:1:: 2001::1 nonsense`);
  expect(addresses.filter((address) => !isPrivateAddress(address))).toEqual([]);
});

test("public addresses pass, also those next to a private range", () => {
  const addresses = words(`
    1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255 172.15.255.255
    172.32.0.0 192.169.0.0 223.255.255.255 2606:4700::1 2a00:1450::1`);
  expect(addresses.filter(isPrivateAddress)).toEqual([]);
});

test("an IPv4 address inside an IPv6 one is checked as IPv4", () => {
  const agrees = (address: string) =>
    ["::ffff:", "64:ff9b::"].every((prefix) => isPrivateAddress(prefix + address) === isPrivateAddress(address));
  fc.assert(fc.property(fc.ipV4(), agrees), { seed: 1, numRuns: 500 });
});

test("a name is refused if any of its addresses is private", () => {
  expect(() => checkAddresses("a.example", ["1.1.1.1", "::1"])).toThrow("a.example is ::1, a private address");
  expect(() => checkAddresses("a.example", ["1.1.1.1"])).not.toThrow();
});
