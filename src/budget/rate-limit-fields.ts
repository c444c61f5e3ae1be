import { type GraphQLSchema, getNamedType, isCompositeType } from 'graphql';
import { indexTargets } from '../analysis/field-index';
import { type Estimate, estimateOf } from '../cost/estimate/estimate';
import { type Pricing, priceTable } from '../cost/prices/pricing';
import type { BareViolation } from '../errors/violation';
import { oncePer } from '../memo';
import {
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
import { createRule, ruleFactory } from '../rules/core/create-rule';
import type { AnyUser, RequestFacts, Rule } from '../rules/core/rule';
import { resolveTarget, TARGET_OPTIONS, type Target, type TargetOptions, targetEntries } from '../schema/targets';
import { callerKey, type KeyFunction, STORE_OPTIONS, type StoreOptions } from './caller-key';
import { type By, callsByValue, MAX_VALUES } from './calls-by-value';
import { sha256 } from './sha256';
import { MemoryStore } from './stores/memory-store';

/** Allows a burst of `max` calls. Used calls become available again one by one, over `perSeconds` seconds. */
export interface FieldRate {
  readonly max: number;
  readonly perSeconds: number;
  /**
   * Counts calls for each argument value instead of for each caller. Give argument paths, such as `['input.email']`, or
   * a function of the arguments.
   */
  readonly by?: By;
}

export interface RateLimitFieldsOptions<User = AnyUser> extends StoreOptions<User>, TargetOptions {}

const aRate = shape({ max: aPositiveCount, perSeconds: aPositiveAmount, by: orFunction(listOf(aName, 1)) }, [
  'max',
  'perSeconds',
]);
const someRates: Expectation = (value, path) => (Array.isArray(value) ? listOf(aRate, 1) : aRate)(value, path);

/**
 * Limits how often each caller may call some fields. Each alias is one call.
 *
 * @example rateLimitFields({ 'Mutation.login': { max: 5, perSeconds: 60 } })
 */
export const rateLimitFields = /* @__PURE__ */ ruleFactory(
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
      const readsArguments = list.some(({ by }) => by);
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

    /** Returns each bucket's key suffix with its number of calls, or undefined if there are too many values. */
    function callsOf(
      { by }: FieldRate,
      place: number,
      estimate: Estimate,
      request: RequestFacts,
    ): [string, number][] | undefined {
      if (!by) return [[callerKey(request, key), estimate.cost]];
      const calls = callsByValue(estimate, request.variables, by);
      if (calls.size > MAX_VALUES) return undefined;
      // The label is hashed with the value, so that two rates with the same limits do not share a bucket.
      const label = typeof by === 'function' ? place : by.join();
      // Calls without a value use the caller's own bucket. If they shared one, a single caller could block everyone else
      // who omits the argument.
      return [...calls].map(([value, count]) => [
        `by:${sha256(value === undefined ? `${label} ${callerKey(request, key)}` : `${label}=${value}`)}`,
        count,
      ]);
    }

    return createRule({
      name: 'rateLimitFields',
      scope: 'request',
      usesAddress: key === undefined && entries.some(({ value }) => value.rates.some(({ by }) => !by)),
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
            const calls = callsOf(rate, place, estimate, request);
            if (!calls) sink.report(tooManyValues(target));
            for (const [owner, amount] of calls ?? []) {
              const bucket = {
                key: `calls/${target}/${max}/${perSeconds}:${owner}`,
                capacity: max,
                refillPerSecond: max / perSeconds,
              };
              sink.charge({ store, bucket, amount, onStoreError, target });
            }
          }
        }
      },
      checkUnguarded: (operation, _report, work) =>
        indexOf(operation.document.schema).selections(operation, work).length === 0,
    });
  },
);

function tooManyValues(coordinate: Target): BareViolation {
  const message = `The query calls "${coordinate}" with more than ${MAX_VALUES} different values. Waiting will not help: split it.`;
  return { code: 'RATE_LIMITED', status: 400, message, extensions: { coordinate } };
}

/**
 * A pricing under which an operation's cost is its number of calls to the target. The cost plan then takes care of
 * merging and skipping selections as the executor does.
 */
function callCounter(schema: GraphQLSchema, target: Target, readsArguments: boolean): Pricing {
  const counted = new Set(resolveTarget(schema, target));
  return {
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
