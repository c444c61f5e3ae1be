import { hiddenSlot } from '../memo';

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

/** The headers and the address of a request, as an adapter has found them. */
export interface Origin {
  readonly headers: HeaderRecord;
  readonly ip: string | undefined;
}

/** The context stores the origin behind a function, so that logging a context does not print the headers. */
const ORIGIN: unique symbol = Symbol.for('graphql-portcullis.origin');

const WANTED: unique symbol = Symbol.for('graphql-portcullis.wants-origins');

type Holder = { [ORIGIN]?: () => Origin } | null | undefined;

const byVerdict = hiddenSlot<Origin>();

/** The flag is global, because an application may load this package both as an ES module and as CommonJS. */
const shared = globalThis as { [WANTED]?: true };

/** Turns on the recording of origins. Only `withAccessRules` reads them, so they are not added until it is used. */
export function wantOrigins(): void {
  shared[WANTED] = true;
}

export function noteOrigin<Verdict extends object>(verdict: Verdict, origin: Origin): Verdict {
  if (shared[WANTED]) byVerdict.set(verdict, origin);
  return verdict;
}

export function passOrigin(verdict: object, context: object): void {
  const origin = shared[WANTED] && byVerdict.get(verdict);
  if (origin) Reflect.set(context, ORIGIN, () => origin);
}

export function originOf(context: unknown): Origin | undefined {
  return (context as Holder)?.[ORIGIN]?.();
}
