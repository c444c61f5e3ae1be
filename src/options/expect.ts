/** Checks an option, and throws if `value` is not valid for it. `path` names the option in the error message. */
export type Expectation = (value: unknown, path: string) => void;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  // Comparing with Object.prototype would fail for an object from another realm, such as a `vm` context.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Describes a value for an error message. A string's content is never shown, because it may be a misplaced secret. */
function kindOf(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (typeof value === 'string') return value === '' ? 'an empty string' : 'a string';
  if (typeof value === 'function') return 'a function';
  return isRecord(value) ? 'an object' : String(value);
}

export function wrongOption(path: string, wanted: string, value: unknown): TypeError {
  return new TypeError(`${path} must be ${wanted}, but is ${kindOf(value)}.`);
}

export function expectation(wanted: string, test: (value: unknown) => boolean): Expectation {
  return (value, path) => {
    if (!test(value)) throw wrongOption(path, wanted, value);
  };
}

const isFiniteNumber = (value: unknown): value is number => Number.isFinite(value);
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export const aCount: Expectation = expectation('a whole number, 0 or more', isCount);
export const aPositiveCount: Expectation = expectation('a whole number, 1 or more', (n) => isCount(n) && n > 0);
export const aNumber: Expectation = expectation('a finite number', isFiniteNumber);
export const anAmount: Expectation = expectation('a finite number, 0 or more', (n) => isFiniteNumber(n) && n >= 0);
export const aPositiveAmount: Expectation = expectation('a finite number above 0', (n) => isFiniteNumber(n) && n > 0);
export const aBoolean: Expectation = expectation('true or false', (value) => typeof value === 'boolean');
export const aFunction: Expectation = expectation('a function', (value) => typeof value === 'function');
export const aName: Expectation = expectation(
  'a non-empty string',
  (value) => typeof value === 'string' && value !== '',
);
export const anything: Expectation = () => {};

export function oneOf(...choices: readonly string[]): Expectation {
  return (value, path) => {
    if (choices.includes(value as string)) return;
    const hint = typeof value === 'string' ? suggest(value, choices) : '';
    throw new TypeError(`${path} must be one of ${choices.map((choice) => `"${choice}"`).join(', ')}.${hint}`);
  };
}

export function listOf(item: Expectation, minLength: 0 | 1 = 0): Expectation {
  return (value, path) => {
    if (!Array.isArray(value) || value.length < minLength) {
      throw wrongOption(path, minLength === 0 ? 'a list' : 'a list of one or more', value);
    }
    for (const [index, element] of value.entries()) item(element, `${path}[${index}]`);
  };
}

export function mapOf(item: Expectation): Expectation {
  return (value, path) => {
    // Refuse a Map: it has no enumerable keys, so it would be mistaken for an empty object.
    if (!isPlainObject(value)) throw wrongOption(path, 'a plain object', value);
    for (const [key, element] of Object.entries(value)) item(element, `${path}[${JSON.stringify(key)}]`);
  };
}

export function orFunction(other: Expectation): Expectation {
  return (value, path) => (typeof value === 'function' ? undefined : other(value, path));
}

export function orFalse(other: Expectation): Expectation {
  return (value, path) => (value === false ? undefined : other(value, path));
}

/** Expects an object that has no keys other than `keys`. A key may be omitted unless it is listed in `required`. */
export function shape(keys: Readonly<Record<string, Expectation>>, required: readonly string[] = []): Expectation {
  return (value, path) => {
    if (!isRecord(value)) throw wrongOption(path, 'an object', value);
    for (const key of Object.keys(value)) {
      if (Object.hasOwn(keys, key)) continue;
      const known = Object.keys(keys);
      throw new TypeError(
        `${path}.${key} is not a known option.${suggest(key, known) || ` Known: ${known.join(', ')}.`}`,
      );
    }
    for (const [key, expect] of Object.entries(keys)) {
      if (value[key] !== undefined || required.includes(key)) expect(value[key], `${path}.${key}`);
    }
  };
}

/** Returns ` Did you mean "x"?` for the candidate closest to a misspelt name, or an empty string if none is close. */
export function suggest(name: string, candidates: Iterable<string>): string {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(name.length * 0.4)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) >= bestDistance) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? '' : ` Did you mean "${best}"?`;
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const replace = (row[j] as number) + (from[i] === to[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[to.length] as number;
}
