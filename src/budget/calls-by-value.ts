import { isNonNullType } from 'graphql';
import { decidedConditions, type Estimate, type Inherited, PLAIN } from '../cost/estimate/estimate';
import type { PlanField, PlanLevel } from '../cost/plan/plan';
import type { MergedSelection } from '../document/graph';
import { saturate } from '../document/limits';
import type { Work } from '../document/work';
import type { Variables } from '../inputs/variables';
import { assertSync } from '../maybe-promise';
import { oncePer, remember } from '../memo';
import { isPlainObject, isRecord } from '../options/expect';
import { withHiddenDefaults } from '../schema/views/full-schema';

type Arguments = Readonly<Record<string, unknown>>;

/** Argument paths, or a function of the arguments. Each distinct value that they give has its own bucket. */
export type By = readonly string[] | ((args: Arguments) => unknown);

/** How a rate reads a call's arguments. */
export interface Counting {
  /**
   * Counts calls for each argument value instead of for each caller. Give argument paths, such as `['input.email']`, or
   * a function of the arguments. If the function returns a list, each item is a value.
   *
   * A path through a list counts one call for each item, and paths through the same list are read together, item by
   * item. Calls that omit the value are counted in a bucket for each caller. One request may have up to 100 different
   * values for one rate.
   */
  readonly by?: By;
  /**
   * Returns how many calls one use of the field is, such as the length of a list. It may be 0. Default 1. A negative
   * number gives a 500. With `by`, each value is charged that many calls.
   */
  // biome-ignore lint/suspicious/noExplicitAny: Only the schema knows the arguments' types.
  readonly count?: (args: Readonly<Record<string, any>>) => number;
}

/** The number of calls for each value, keyed by the value's canonical text. Calls without a value use `undefined`. */
export type CallsByValue = Map<string | undefined, number>;

export interface Calls {
  readonly total: CallsByValue;
  /** The calls of each use, by the field's coordinate and its path of response keys. */
  readonly byPlace: ReadonlyMap<string, CallsByValue>;
}

export const placeOf = (coordinate: string, path: string): string => `${coordinate} ${path}`;

/** Each value needs its own call to the store, so a request may have only this many values for one rate. */
export const MAX_VALUES = 100;

const CHARACTERS_PER_STEP = 10;
const STEPS_PER_VALUE = 3;

/**
 * Groups the calls that `estimate` has counted by their `by` values. On an abstract type, each value counts the branch
 * that has the most calls with that value. Counting may stop early once there are more than `MAX_VALUES` values.
 */
export function callsByValue(estimate: Estimate, variables: Variables, { by, count }: Counting): Calls {
  const { work } = variables;
  const byPlace = new Map<string, CallsByValue>();

  function ofField({ price, selections }: PlanField): CallsByValue {
    const { node, scope } = selections[0] as MergedSelection;
    const args = withHiddenDefaults(price.field, variables.arguments(price.field.args, node, scope));
    // If a required argument is null, the executor fails the field without calling its resolver. The application's
    // functions must not receive such arguments either.
    if (price.field.args.some(({ name, type }) => isNonNullType(type) && (args[name] ?? null) === null))
      return new Map([[undefined, 1]]);
    const calls: CallsByValue = new Map();
    const each = count ? assertSync(count(args), 'rateLimitFields: count') : 1;
    if (typeof each !== 'number' || !(each >= 0))
      throw new TypeError('rateLimitFields: count must return a number that is 0 or more.');
    for (const tuple of each === 0 ? [] : tuplesOf(args, by, work)) {
      const isMissing = tuple.every((value) => value === undefined || value === null);
      add(calls, isMissing ? undefined : canonical(tuple, work), each);
    }
    return calls;
  }

  /** Different types may have different calls at one place. Only what they have in common can be refunded. */
  function note(place: string, calls: CallsByValue): CallsByValue {
    const known = byPlace.get(place);
    if (!known) byPlace.set(place, new Map(calls));
    else for (const [value, amount] of known) known.set(value, Math.min(amount, calls.get(value) ?? 0));
    work.spend(place.length / CHARACTERS_PER_STEP + (known?.size ?? 0));
    return calls;
  }

  function ofLevel(level: PlanLevel, inherited: Inherited, above: string): CallsByValue {
    const most: CallsByValue = new Map();
    for (const branch of level.branches) {
      const calls: CallsByValue = new Map();
      const conditions = decidedConditions(level, inherited);
      for (const field of branch.fields) {
        const terms = estimate.terms(field, inherited, conditions);
        if (!terms?.cost || calls.size > MAX_VALUES) continue;
        const path = `${above}.${field.key}`;
        const own = field.price.weight === undefined ? [] : note(placeOf(field.price.coordinate, path), ofField(field));
        for (const [value, amount] of own) add(calls, value, amount);
        for (const [value, amount] of field.level ? ofLevel(field.level, terms.below, path) : [])
          add(calls, value, amount);
      }
      work.spend(calls.size);
      for (const [value, amount] of calls) most.set(value, Math.max(amount, most.get(value) ?? 0));
    }
    return most;
  }

  return { total: ofLevel(estimate.plan.root, PLAIN, ''), byPlace };
}

function add(calls: CallsByValue, value: string | undefined, amount: number): void {
  calls.set(value, saturate((calls.get(value) ?? 0) + amount));
}

function tuplesOf(args: Arguments, by: By | undefined, work: Work): unknown[][] {
  if (!by) return [[]];
  if (typeof by !== 'function') return tuplesAt(args, treeOf(by), work);
  const found = assertSync(by(args), 'rateLimitFields: by');
  if (!Array.isArray(found)) return [[found]];
  work.spend(found.length);
  return found.length === 0 ? [[]] : found.map((item) => [item]);
}

/** Paths merged by their common prefix, so that paths through the same list are read together, item by item. */
interface PathTree {
  isEnd: boolean;
  readonly below: Map<string, PathTree>;
}

const treeOf = oncePer((paths: readonly string[]): PathTree => {
  const empty = (): PathTree => ({ isEnd: false, below: new Map() });
  const root = empty();
  for (const path of paths) {
    const names = path.split('.').filter((name) => name !== '*');
    names.reduce((tree, name) => remember(tree.below, name, empty), root).isEnd = true;
  }
  return root;
});

/**
 * Returns the values at the paths, as one tuple for each call. A path through a list reaches every item, so a batch
 * counts as one call for each item. Paths through separate lists give every combination of their items.
 */
function tuplesAt(value: unknown, tree: PathTree, work: Work): unknown[][] {
  work.spend(STEPS_PER_VALUE);
  if (Array.isArray(value) && value.length > 0) {
    work.spend(value.length);
    return value.flatMap((item) => tuplesAt(item, tree, work));
  }
  let tuples: unknown[][] = [tree.isEnd ? [Array.isArray(value) ? undefined : value] : []];
  for (const [name, below] of tree.below) {
    const ends = tuplesAt(isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined, below, work);
    work.spend(tuples.length * ends.length);
    tuples = tuples.flatMap((tuple) => ends.map((end) => [...tuple, ...end]));
  }
  return tuples;
}

/**
 * Returns the same text for equal values, whatever the order of their fields. It builds no intermediate objects,
 * because V8 backs an object that has a numeric key with an array of that length.
 */
function canonical(given: unknown, work: Work): string {
  const value = isRecord(given) && typeof given.toJSON === 'function' ? given.toJSON() : given;
  work.spend(STEPS_PER_VALUE + (typeof value === 'string' ? value.length / CHARACTERS_PER_STEP : 0));
  if (Array.isArray(value)) return `[${value.map((item) => canonical(item, work))}]`;
  if (!isRecord(value)) return JSON.stringify(typeof value === 'bigint' ? String(value) : value) ?? 'null';
  // A class without `toJSON` may keep its state in private fields, so its own string form is used if it has one.
  if (!isPlainObject(value) && !String(value).startsWith('[object ')) return canonical(String(value), work);
  const keys = Object.keys(value);
  work.spend(keys.length * STEPS_PER_VALUE);
  return `{${keys.sort().map((key) => `${canonical(key, work)}:${canonical(value[key], work)}`)}}`;
}
