import { after, type MaybePromise } from '../../maybe-promise';
import {
  aCount,
  aFunction,
  aName,
  aNumber,
  anything,
  type Expectation,
  expectation,
  isPlainObject,
  listOf,
  shape,
} from '../../options/expect';

/** A test of one argument value, for `checkArguments`. Create one with `validators`. */
export interface Validator {
  /**
   * Returns undefined for a valid value. Otherwise returns the problem as the end of a sentence ("must be ..."), which
   * never includes the value.
   */
  readonly problem: (value: unknown) => MaybePromise<string | undefined>;
  /** Whether a list is tested item by item rather than as a whole. Default false. */
  readonly perItem?: boolean;
  /** Whether the test also runs when the value is omitted or null. Default false. */
  readonly seesMissing?: boolean;
  /** Whether the test calls the application's code, and so runs only if nothing else refuses. Default false. */
  readonly isCustom?: boolean;
}

export interface Bounds<Bound = number> {
  readonly min?: Bound;
  readonly max?: Bound;
}

export interface Validators {
  /**
   * Requires the value to be present and not null. The input objects on its path must be present too, but a list on its
   * path may be omitted.
   */
  readonly required: Validator & (() => Validator);
  /** Limits the number of characters (code points) in a string, or of items in a list. Both bounds are inclusive. */
  length(bounds: Bounds): Validator;
  length(min: number, max?: number): Validator;
  /** Requires a string that matches `pattern`. `message` defaults to "does not have the required format". */
  matches(pattern: RegExp, message?: string): Validator;
  /**
   * Requires one of `values`. The comparison uses what the resolver receives, so for an enum list the internal values.
   */
  oneOf(values: readonly unknown[]): Validator;
  /** Limits a number or a time. Both bounds are inclusive. For a time, they are dates or milliseconds since 1970. */
  range(bounds: Bounds<number | Date>): Validator;
  range(min: number | Date, max?: number | Date): Validator;
  /**
   * Runs your own test. The value passes only if `test` returns `true`. If `test` returns a string, that string is the
   * error message. Otherwise `message` is used, which defaults to "is not valid".
   */
  custom<Value = unknown>(test: (value: Value) => MaybePromise<boolean | string>, message?: string): Validator;
}

const quickTests = new WeakMap<object, (value: unknown) => boolean>();
const never = (): boolean => false;

/**
 * Returns a built-in validator's predicate for values that are present. The predicate has no side effects, so it is
 * safe to run before the validator itself. For any other validator, the predicate always returns false.
 */
export function quickTestOf(validator: object): (value: unknown) => boolean {
  return quickTests.get(validator) ?? never;
}

function builtIn(passes: (value: unknown) => boolean, message: string, perItem: boolean): Validator {
  const validator: Validator = { perItem, problem: (value) => (passes(value) ? undefined : message) };
  quickTests.set(validator, passes);
  return validator;
}

function bounded(
  name: string,
  aBound: Expectation,
  wording: (range: string) => string,
  sizeOf: (value: unknown) => number,
  perItem: boolean,
): (first: Bounds<number | Date> | number | Date, second?: number | Date) => Validator {
  return (first, second) => {
    const bounds = typeof first === 'number' || first instanceof Date ? { min: first, max: second } : first;
    shape({ min: aBound, max: aBound })(bounds, `validators.${name}: bounds`);
    const { min, max } = bounds;
    if ((min === undefined && max === undefined) || (min !== undefined && max !== undefined && min > max)) {
      throw new TypeError(`validators.${name} needs a min or a max, and min must not exceed max.`);
    }
    const [from, to] = [min, max].map((bound) => textOf(bound) ?? bound);
    const message = wording(
      min === undefined ? `at most ${to}` : max === undefined ? `at least ${from}` : `between ${from} and ${to}`,
    );
    const [least, most] = [Number(min ?? -Infinity), Number(max ?? Infinity)];
    const fits = (value: unknown): boolean => {
      const size = sizeOf(value);
      return size >= least && size <= most;
    };
    return builtIn(fits, message, perItem);
  };
}

/**
 * Returns the text to test for a value. A custom scalar may turn a string into an object, such as a `URL`. Such an
 * object is tested by its string form, if it has a meaningful one.
 */
function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value !== 'object' || value === null || Array.isArray(value) || isPlainObject(value)) return undefined;
  if (value instanceof Date) return value.toJSON() ?? undefined;
  const text = String(value);
  return text.startsWith('[object ') ? undefined : text;
}

/**
 * Returns the number to test for a value, or NaN. A time becomes milliseconds since 1970, and an object such as a
 * decimal is parsed from its string form.
 */
function numberOf(value: unknown): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint' || value instanceof Date) return Number(value);
  if (typeof value !== 'object' || value === null) return Number.NaN;
  const { epochMilliseconds } = value as { epochMilliseconds?: unknown };
  if (typeof epochMilliseconds === 'number') return epochMilliseconds;
  const text = textOf(value);
  if (!text?.trim()) return Number.NaN;
  return Number.isNaN(Number(text)) ? Date.parse(text) : Number(text);
}

export function lengthOf(given: unknown): number {
  if (typeof given !== 'string' && (Array.isArray(given) || given instanceof Uint8Array)) return given.length;
  const value = textOf(given);
  if (value === undefined) return Number.NaN;
  let { length } = value;
  for (let at = 1; at < value.length; at++) {
    const isPair = (value.charCodeAt(at) & 0xfc00) === 0xdc00 && (value.charCodeAt(at - 1) & 0xfc00) === 0xd800;
    if (isPair) length--;
  }
  return length;
}

const required: Validator = {
  seesMissing: true,
  problem: (value) => (value === undefined || value === null ? 'is required' : undefined),
};

/**
 * The built-in tests for `checkArguments`. A value of the wrong kind, such as a number for `matches`, fails its test. A
 * custom scalar that parses to an object, such as a `URL`, is tested as its text.
 */
export const validators: Validators = Object.freeze({
  required: Object.assign(() => required, required),
  length: bounded('length', aCount, (range) => `must have a length of ${range}`, lengthOf, false),
  range: bounded(
    'range',
    (bound, path) => aNumber(bound instanceof Date ? bound.getTime() : bound, path),
    (range) => `must be ${range}`,
    numberOf,
    true,
  ),
  matches(pattern: RegExp, message = 'does not have the required format'): Validator {
    expectation('a regular expression', (value) => value instanceof RegExp)(pattern, 'validators.matches: pattern');
    aName(message, 'validators.matches: message');
    // With the g or y flag, a pattern would carry its `lastIndex` from one request to the next.
    const stateless = new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
    const fits = (value: unknown): boolean => {
      const text = textOf(value);
      return text !== undefined && stateless.test(text);
    };
    return builtIn(fits, message, true);
  },
  oneOf(values: readonly unknown[]): Validator {
    listOf(anything, 1)(values, 'validators.oneOf: values');
    const allowed = new Set(values);
    const texts = new Set<unknown>(values.flatMap((value) => textOf(value) ?? []));
    return builtIn(
      (value) => allowed.has(value) || (typeof value === 'object' && texts.has(textOf(value))),
      'is not one of the allowed values',
      true,
    );
  },
  custom<Value>(test: (value: Value) => MaybePromise<boolean | string>, message = 'is not valid'): Validator {
    aFunction(test, 'validators.custom: test');
    aName(message, 'validators.custom: message');
    return {
      isCustom: true,
      problem: (value) =>
        after(test(value as Value), (result) =>
          result === true ? undefined : (typeof result === 'string' && result) || message,
        ),
    };
  },
});
