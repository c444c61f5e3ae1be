// The formats of `@constraint`. Each either limits the length first, or has a pattern that cannot backtrack far.

const MONTH = '(?:0[1-9]|1[0-2])';
const DAY = '(?:0[1-9]|[12]\\d|3[01])';
const HOUR = '(?:[01]\\d|2[0-3])';
const SIXTY = '[0-5]\\d';
const RFC_3339 = `^\\d{4}-${MONTH}-${DAY}[ T]${HOUR}:${SIXTY}:(?:${SIXTY}|60)(?:\\.\\d+)?(?:Z|[+-]${HOUR}:${SIXTY})$`;

const ORDINAL = '(?!000)(?:[0-2]\\d\\d|3[0-5]\\d|36[0-6])';
const DAY_OF_YEAR = `(?:-${MONTH}(?:-${DAY})?|${MONTH}${DAY}|-?W(?:[0-4]\\d|5[0-3])(?:-?[1-7])?|-?${ORDINAL})`;
const TIME = `(?:${HOUR}(?::${SIXTY}(?::${SIXTY})?|${SIXTY}(?:${SIXTY})?)?|24:?00)(?:[.,]\\d+)?`;
const ISO_8601 = `^[+-]?\\d{4}(?:${DAY_OF_YEAR}(?:[T ]${TIME}(?:[Zz]|[+-]${HOUR}(?::?${SIXTY})?)?)?)?$`;

const UUID =
  /^(?:[\da-f]{8}-[\da-f]{4}-[1-8][\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}|0{8}(?:-0{4}){3}-0{12}|f{8}(?:-f{4}){3}-f{12})$/i;

function isIpv4(text: string): boolean {
  return (
    /^(?:(?:0|[1-9]\d{0,2})\.){3}(?:0|[1-9]\d{0,2})$/.test(text) && text.split('.').every((part) => Number(part) < 256)
  );
}

function isIpv6(text: string): boolean {
  const [, address] = /^([\da-f:.]{2,45})(?:%[\da-z.]+)?$/i.exec(text) ?? [];
  const halves = address?.replace(/(?<=:)[^:]+$/, (last) => (isIpv4(last) ? '0:0' : last)).split('::') ?? [];
  const groups = halves.flatMap((half) => (half === '' ? [] : half.split(':')));
  const fits = halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
  return fits && groups.every((group) => /^[\da-f]{1,4}$/i.test(group));
}

/** At least two labels, of which the last is a top-level domain. */
function isDomain(text: string): boolean {
  const labels = text.split('.');
  return (
    labels.length > 1 &&
    labels.every((label) => /^(?!-)[\p{L}\p{M}\p{N}-]{1,63}(?<!-)$/u.test(label)) &&
    /^(?:[\p{L}\p{M}]{2,}|xn--.+)$/iu.test(labels.at(-1) as string)
  );
}

function isEmail(text: string): boolean {
  const at = text.lastIndexOf('@');
  if (text.length > 254 || at < 1 || !isDomain(text.slice(at + 1))) return false;
  const local = text.slice(0, at);
  if (new TextEncoder().encode(local).length > 64) return false;
  const isAtom = (part: string): boolean => /^[\w!#$%&'*+/=?^`{|}~\p{L}\p{M}\p{N}-]+$/u.test(part);
  return local.split('.').every(isAtom) || /^"(?:[^"\\\p{C}]|\\[ -~])*"$/u.test(local);
}

/** A web or FTP address. Its scheme may be left out. */
function isUri(text: string): boolean {
  if (text.length > 2084 || /[\s<>\\\p{Cc}]/u.test(text)) return false;
  const rest = text.replace(/^(?:https?|ftp):\/\//i, '');
  const [authority = ''] = rest.split(/[/?#]/, 1);
  const [, user, ipv6, host = '', port] =
    /^(?:([^@]+)@)?(?:\[([^\]@]+)\]|([^:@]+))(?::(\d{0,5}))?$/.exec(authority) ?? [];
  // Without a known scheme, `javascript:x@example.com` would pass as a user with a password.
  if (rest === text && user?.includes(':')) return false;
  if (port && (Number(port) < 1 || Number(port) > 65_535)) return false;
  return ipv6 ? isIpv6(ipv6) : isIpv4(host) || isDomain(host);
}

/** For each format, its name in a message and its test. */
export function standardFormats(): Readonly<Record<string, readonly [string, (text: string) => boolean]>> {
  const [dateTime, date] = [new RegExp(RFC_3339, 'i'), new RegExp(ISO_8601)];
  return {
    byte: ['in Base64', (text) => text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)],
    'date-time': ['a date and time in the format of RFC 3339', (text) => dateTime.test(text)],
    date: ['a date in the format of ISO 8601', (text) => date.test(text)],
    email: ['an email address', isEmail],
    ipv4: ['an IPv4 address', isIpv4],
    ipv6: ['an IPv6 address', isIpv6],
    uri: ['a URI', isUri],
    uuid: ['a UUID', (text) => UUID.test(text)],
  };
}
