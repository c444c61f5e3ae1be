import type { HeaderRecord } from './headers';

/** The headers and the address of a request, as an adapter has found them. */
export interface Origin {
  readonly headers: HeaderRecord;
  readonly ip: string | undefined;
}

/** The context stores the origin behind a function, so that logging a context does not print the headers. */
const ORIGIN: unique symbol = Symbol.for('graphql-portcullis.origin');

const WANTED: unique symbol = Symbol.for('graphql-portcullis.wants-origins');

type Holder = { [ORIGIN]?: () => Origin } | null | undefined;

const byVerdict = new WeakMap<object, Origin>();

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
