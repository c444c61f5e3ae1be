import { MAX_NESTING } from '../document/limits';
import { isPlainObject } from '../options/expect';
import { listLevels } from '../schema/types';
import { type Fault, VariableScan } from './accept';
import type { DeclaredVariable } from './declare';

/** Variables as the client sent them. */
export type Inputs = Readonly<Record<string, unknown>>;

/** A variable that the quick check in `rejectedVariables` did not accept. */
export interface RejectedVariable {
  readonly variable: DeclaredVariable;
  readonly fault: Fault;
  /** The path from the variable to the faulty value. */
  readonly path: readonly (string | number)[];
  /**
   * Whether the value is small enough for graphql-js to make the final decision. A large value would take too long,
   * because graphql-js builds every list and prints the value again for each error.
   */
  readonly isSmall: boolean;
}

export const NO_INPUTS: Inputs = Object.freeze({});

const NONE: readonly RejectedVariable[] = [];
const MISSING: Fault = { problem: 'It was not provided.' };

/** A value is small up to this size, as measured by `sizeOf`. */
const SMALL_VALUE = 2000;
export const CHARACTERS_PER_STEP = 50;

/** Tests each declared variable once, in time linear in the input. */
export function rejectedVariables(
  declared: readonly DeclaredVariable[],
  inputs: Inputs,
  scan: VariableScan = new VariableScan(),
): readonly RejectedVariable[] {
  let rejected: RejectedVariable[] | undefined;
  for (const variable of declared) {
    const found = inputs[variable.name];
    // `Object.hasOwn` takes as long as reading the property, so it is called only when needed.
    const isGiven = (found !== undefined && !variable.isInherited) || Object.hasOwn(inputs, variable.name);
    const value = isGiven ? found : undefined;
    const before = scan.values;
    const ambiguity =
      variable.isInherited &&
      ambiguityOf(variable.name, value !== undefined || Boolean(variable.definition.defaultValue));
    const accepted =
      (!ambiguity || scan.fail({ ambiguity })) &&
      (value !== undefined || variable.defaultWraps === 0 || scan.wrap(variable.defaultWraps)) &&
      (isGiven ? variable.accepts(value, MAX_NESTING, scan) : variable.optional || scan.fail(MISSING));
    if (accepted) continue;
    rejected ??= [];
    rejected.push(rejection(variable, value, scan, scan.values - before));
  }
  return rejected ?? NONE;
}

function rejection(variable: DeclaredVariable, value: unknown, scan: VariableScan, read: number): RejectedVariable {
  const levels = Math.max(1, variable.type ? listLevels(variable.type) : 0);
  const fault = scan.fault as Fault;
  const isFinal = fault === 'wrapping' || (typeof fault === 'object' && 'ambiguity' in fault);
  const isSmall = !isFinal && read <= SMALL_VALUE && sizeOf(value, SMALL_VALUE) * levels <= SMALL_VALUE;
  return { variable, fault, path: scan.path?.reverse() ?? [], isSmall };
}

/**
 * Says why executors would disagree about a variable of this name, as the end of a sentence. Many keep variables in a
 * plain object. There `__proto__` replaces the prototype, and a missing `toString` is found all the same.
 */
export function ambiguityOf(name: string, hasValue: boolean): string | undefined {
  if (name === '__proto__') return 'has a name that executors read in different ways. Rename it.';
  return hasValue || !(name in Object.prototype)
    ? undefined
    : 'has no value, which executors read in different ways under this name. Give it a value, or rename it.';
}

/** The number of values in JSON-like data, with long text counted as several. It stops counting just past `limit`. */
export function sizeOf(data: unknown, limit: number): number {
  const pending = [data];
  let size = 1;
  while (pending.length > 0 && size <= limit) {
    const value = pending.pop();
    if (typeof value === 'string') {
      size += value.length / CHARACTERS_PER_STEP;
    } else if (Array.isArray(value)) {
      size += value.length;
      if (size <= limit) pending.push(...value);
    } else if (isPlainObject(value)) {
      for (const key in value) {
        size += 1 + key.length / CHARACTERS_PER_STEP;
        if (size > limit) break;
        pending.push(value[key]);
      }
    }
  }
  return size;
}
