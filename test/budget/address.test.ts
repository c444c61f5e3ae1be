import { SocketAddress } from 'node:net';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { networkOf } from '../../src/budget/caller-key';

it.each([
  ['192.0.2.1:443', '192.0.2.1'],
  ['[2001:db8::1]:443', '2001:db8:0:0::/64'],
  ['fe80::1%eth0', 'fe80:0:0:0::/64'],
  ['::ffff:c000:201', '192.0.2.1'],
  ['::ffff:192.0.2.1:555', '192.0.2.1'],
  ['64:ff9b::192.0.2.1', '192.0.2.1'],
  ['2001:db8:1:2:3:4:5:6:51234', '2001:db8:1:2::/64'],
  ['2001:db8::1:51234', '2001:db8:0:0::/64'],
  ['unknown', 'unknown'],
])('reads the address %s', (address, network) => expect(networkOf(address)).toBe(network));

const port = fc.integer({ min: 1, max: 65_535 });

it('gives every spelling of an IPv6 address its /64, with Node as the oracle', () => {
  const groups = fc.array(fc.oneof(fc.constant(0), fc.nat(0xffff)), { minLength: 7, maxLength: 7 });
  fc.assert(
    fc.property(groups, port, (rest, port) => {
      const hex = [0x2001, ...rest].map((group) => group.toString(16));
      const short = new SocketAddress({ address: hex.join(':'), family: 'ipv6' }).address;
      const padded = hex.map((group) => group.padStart(4, '0').toUpperCase()).join(':');
      const spellings = [short, padded, ` ${short}%eth0 `, `[${short}]`, `[${short}]:${port}`, `${padded}:${port}`];
      expect(new Set(spellings.map(networkOf))).toEqual(new Set([`${hex.slice(0, 4).join(':')}::/64`]));
    }),
  );
});

it('gives every spelling of an IPv4 address that address', () => {
  fc.assert(
    fc.property(fc.ipV4(), port, (ip, port) => {
      const spellings = [ip, `${ip}:${port}`, `::ffff:${ip}`, `::FFFF:${ip}:${port}`, `[::ffff:${ip}]:${port}`];
      expect(new Set(spellings.map(networkOf))).toEqual(new Set([ip]));
    }),
  );
});

it('gives a short key for any text', () => {
  const text = fc.string({ unit: fc.constantFrom(...':::..[]%0f9x '), maxLength: 40 });
  fc.assert(
    fc.property(text, (address) => networkOf(address).length <= 40),
    { numRuns: 3000 },
  );
});
