/** A Node header object, Fetch `Headers`, or a `Map`. */
export type RequestHeaders =
  Readonly<Record<string, string | readonly string[] | undefined>> | Iterable<readonly [string, string]>;

export type HeaderRecord = Readonly<Record<string, string | undefined>>;

function textOf(name: string, value: unknown): string | undefined {
  if (Array.isArray(value)) return value.join(name === 'cookie' ? '; ' : ', ');
  return typeof value === 'string' ? value : undefined;
}

/** Returns the headers by lower-case name. The record has no prototype, so a name such as `__proto__` is harmless. */
export function headerRecord(headers: RequestHeaders | null | undefined): HeaderRecord {
  const record: Record<string, string | undefined> = Object.create(null);
  if (typeof headers !== 'object' || headers === null) return record;
  for (const [key, value] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
    const name = key.toLowerCase();
    record[name] ??= textOf(name, value);
  }
  return record;
}

/** `name` must be in lower case. */
export function readHeader(headers: RequestHeaders | null | undefined, name: string): string | undefined {
  if (typeof headers !== 'object' || headers === null) return undefined;
  if (Symbol.iterator in headers) return headerRecord(headers)[name];
  const direct = textOf(name, headers[name]);
  if (direct !== undefined) return direct;
  for (const key in headers) {
    if (key.length === name.length && key.toLowerCase() === name) return textOf(name, headers[key]);
  }
  return undefined;
}
