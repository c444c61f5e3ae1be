/** No address is longer than this, even with brackets, a zone and a port. */
const MAX_LENGTH = 100;
const IPV4 = /^\d{1,3}(\.\d{1,3}){3}$/;

/**
 * Returns an IPv4 address as it is, and an IPv6 address as its /64 network, because one subscriber controls at least a
 * /64. A port is dropped, even if a proxy has appended it to an IPv6 address without brackets. Text that is not an
 * address is used as the key itself.
 */
export function networkOf(address: string): string {
  const trimmed = address.trim();
  if (trimmed.length > MAX_LENGTH) return trimmed;
  const bare = trimmed
    .replace(/^\[(.*)\](:\d+)?$/, '$1')
    .replace(/^([\d.]+):\d+$/, '$1')
    .replace(/%.*/, '');
  const groups = bare.includes(':') ? (ipv6Groups(bare) ?? ipv6Groups(bare.replace(/:\d{1,5}$/, ''))) : undefined;
  if (!groups) return bare;
  const [a, b, c, d, e, f, g = 0, h = 0] = groups;
  // A dual-stack socket or a NAT64 gateway embeds an IPv4 caller's address in an IPv6 address.
  const isIpv4 = !(c || d || e) && ((!a && !b && f === 0xffff) || (a === 0x64 && b === 0xff9b && !f));
  if (isIpv4) return `${g >> 8}.${g & 255}.${h >> 8}.${h & 255}`;
  return `${groups
    .slice(0, 4)
    .map((group) => group.toString(16))
    .join(':')}::/64`;
}

function ipv6Groups(address: string): number[] | undefined {
  const last = address.slice(address.lastIndexOf(':') + 1);
  const [a = 0, b = 0, c = 0, d = 0] = last.split('.').map(Number);
  const hex = IPV4.test(last)
    ? `${address.slice(0, -last.length)}${((a << 8) | b).toString(16)}:${((c << 8) | d).toString(16)}`
    : address;
  const [head = [], tail, ...more] = hex
    .split('::')
    .map((half) =>
      (half === '' ? [] : half.split(':')).map((part) =>
        /^[\da-f]{1,4}$/i.test(part) ? Number.parseInt(part, 16) : Number.NaN,
      ),
    );
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (more.length > 0 || (tail ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<number>(missing).fill(0), ...(tail ?? [])];
  return groups.some(Number.isNaN) ? undefined : groups;
}
