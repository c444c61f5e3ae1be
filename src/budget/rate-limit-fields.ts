import { type GraphQLSchema, getNamedType, isCompositeType } from 'graphql';
import { indexTargets } from '../analysis/field-index';
import { type Estimate, estimateOf } from '../cost/estimate/estimate';
import { type Pricing, priceTable } from '../cost/prices/pricing';
import type { BareViolation } from '../errors/violation';
import { oncePer } from '../memo';
import {
  aBoolean,
  aFunction,
  aName,
  aPositiveAmount,
  aPositiveCount,
  type Expectation,
  listOf,
  mapOf,
  orFunction,
  shape,
} from '../options/expect';
import { assertPath } from '../rules/arguments/argument-values';
import type { ChargeRequest } from '../rules/core/charge-request';
import { createRule, ruleFactory } from '../rules/core/create-rule';
import type { AnyUser, RequestFacts, Rule } from '../rules/core/rule';
import { resolveTarget, TARGET_OPTIONS, type Target, type TargetOptions, targetEntries } from '../schema/targets';
import { callerKey, type KeyFunction, STORE_OPTIONS, type StoreOptions } from './caller-key';
import { type Counting, callsByValue, MAX_VALUES, placeOf } from './calls-by-value';
import { sha256 } from './sha256';
import { MemoryStore } from './stores/memory-store';

/** Allows a burst of `max` calls. Used calls become available again one by one, over `perSeconds` seconds. */
export interface FieldRate extends Counting {
  readonly max: number;
  readonly perSeconds: number;
  /** With `by`, keeps one bucket for each caller and value, so that nobody can use up another caller's calls. */
  readonly perCaller?: boolean;
}

export interface RateLimitFieldsOptions<User = AnyUser> extends StoreOptions<User>, TargetOptions {}

const aRate: Expectation = (value, path) => {
  const options = { max: aPositiveCount, perSeconds: aPositiveAmount, by: orFunction(listOf(aName, 1)) };
  shape({ ...options, count: aFunction, perCaller: aBoolean }, ['max', 'perSeconds'])(value, path);
  const { by, perCaller } = value as FieldRate;
  if (perCaller !== undefined && !by) throw new TypeError(`${path}.perCaller has no effect without by.`);
};
const someRates: Expectation = (value, path) => (Array.isArray(value) ? listOf(aRate, 1) : aRate)(value, path);

/**
 * Limits how often each caller may call some fields. Each alias is one call. Calls in different `@defer` blocks count
 * separately.
 *
 * @example rateLimitFields({ 'Mutation.login': { max: 5, perSeconds: 60 } })
 */
export const rateLimitFields = ruleFactory(
  'rateLimitFields',
  2,
  <User = AnyUser>(
    rates: Readonly<Record<string, FieldRate | readonly FieldRate[]>>,
    options: RateLimitFieldsOptions<User> = {},
  ): Rule => {
    mapOf(someRates)(rates, 'rateLimitFields: rates');
    shape({ ...STORE_OPTIONS, ...TARGET_OPTIONS })(options, 'rateLimitFields: options');
    const { store = new MemoryStore(), onStoreError = 'deny' } = options;
    const key = options.key as KeyFunction | undefined;
    const entries = targetEntries('rateLimitFields', rates, options).map(({ target, value, optional }) => {
      const list = [value].flat();
      const readsArguments = list.some(({ by, count }) => by || count);
      const counter = oncePer((schema: GraphQLSchema) => callCounter(schema, target, readsArguments));
      return { target, optional, value: { target, rates: list, counter } };
    });
    const indexOf = oncePer((schema: GraphQLSchema) => {
      const index = indexTargets(schema, 'rateLimitFields', entries);
      for (const { target, value } of entries) {
        const paths = value.rates.flatMap(({ by }) => (typeof by === 'object' ? by : []));
        for (const path of paths) assertPath(schema, 'rateLimitFields', target, path.split('.'));
      }
      return index;
    });

    /** Divides a rate's calls among its buckets. Returns undefined if there are too many values. */
    function sharesOf(rate: FieldRate, place: number, estimate: Estimate, request: RequestFacts): Share[] | undefined {
      const { by, count, perCaller } = rate;
      const caller = (): string => callerKey(request, key);
      if (!by && !count) {
        const { counted } = estimate.plan.pricing as CallCounter;
        return [{ owner: caller(), amount: estimate.cost, amountOfCall: (name) => Number(counted.has(name)) }];
      }
      const { total, byPlace } = callsByValue(estimate, request.variables, rate);
      if (total.size > MAX_VALUES) return undefined;
      // The label is hashed with the value, so that two rates with the same limits do not share a bucket.
      const label = `${count ? `count ${place} ` : ''}${typeof by === 'object' ? by.join() : place}`;
      return [...total].map(([value, amount]) => {
        // Calls without a value use the caller's own bucket. If they shared one, a single caller could block everyone
        // else who omits the argument.
        const isShared = value !== undefined && !perCaller;
        const name = isShared
          ? `=${value}`
          : value === undefined
            ? ` ${caller()}`
            : `~${JSON.stringify(caller())}${value}`;
        const amountOfCall = (coordinate: string, path: string) =>
          byPlace.get(placeOf(coordinate, path))?.get(value) ?? 0;
        return { owner: `by:${sha256(label + name)}`, amount, amountOfCall, isShared };
      });
    }

    return createRule({
      name: 'rateLimitFields',
      scope: 'request',
      usesAddress:
        key === undefined && entries.some(({ value }) => value.rates.some(({ by, perCaller }) => !by || perCaller)),
      prepare: ({ schema }) => indexOf(schema),
      check(request, sink) {
        const { operation, variables, setup, work } = request;
        const selections = indexOf(setup.schema).selections(operation, work);
        if (selections.length === 0) return;
        const matches = [...new Set(selections.map((selection) => selection.matches))].flat();
        for (const { target, rates: list, counter } of new Set(matches.flatMap(({ value }) => value))) {
          // Each target gets the full step limit, because it has its own plan and the client cannot add targets.
          work.restart();
          const estimate = estimateOf(operation, counter(setup.schema), variables);
          for (const [place, rate] of estimate.cost > 0 ? list.entries() : []) {
            const { max, perSeconds } = rate;
            const shares = sharesOf(rate, place, estimate, request);
            if (!shares) sink.report(tooManyValues(target));
            for (const { owner, amount, amountOfCall, isShared = false } of shares ?? []) {
              const bucket = {
                key: `calls/${target}/${max}/${perSeconds}:${owner}`,
                capacity: max,
                refillPerSecond: max / perSeconds,
              };
              sink.charge({ store, bucket, amount, onStoreError, target, amountOfCall, isShared });
            }
          }
        }
      },
      checkUnguarded: (operation, _report, work) =>
        indexOf(operation.document.schema).selections(operation, work).length === 0,
    });
  },
);

/** The calls that one bucket is charged for. `owner` is the end of the bucket's key. */
interface Share extends Required<Pick<ChargeRequest, 'amount' | 'amountOfCall'>> {
  readonly owner: string;
  readonly isShared?: boolean;
}

interface CallCounter extends Pricing {
  readonly counted: ReadonlySet<string>;
}

function tooManyValues(coordinate: Target): BareViolation {
  const message = `The query calls "${coordinate}" with more than ${MAX_VALUES} different values. Waiting will not help: split it.`;
  return { code: 'RATE_LIMITED', status: 400, message, extensions: { coordinate } };
}

/**
 * A pricing under which an operation's cost is its number of calls to the target. The cost plan then takes care of
 * merging and skipping selections as the executor does.
 */
function callCounter(schema: GraphQLSchema, target: Target, readsArguments: boolean): CallCounter {
  const counted = new Set(resolveTarget(schema, target));
  return {
    counted,
    defaultListSize: 1,
    mutationSurcharge: 0,
    weighsCopies: false,
    weighsPerCall: false,
    objectWeight: () => 0,
    price: priceTable(schema, (type, field) => {
      const coordinate = `${type.name}.${field.name}`;
      const named = getNamedType(field.type);
      return {
        coordinate,
        field,
        returns: isCompositeType(named) ? named : undefined,
        listLevels: 0,
        weight: counted.has(coordinate) ? 1 : undefined,
        leafWeight: 0,
        pricedArguments: [],
        slicing: undefined,
        readsArguments: readsArguments && counted.has(coordinate),
      };
    }),
  };
}
