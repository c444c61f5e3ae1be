import type { GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import { assertSync, isThenable } from '../../maybe-promise';
import { hiddenSlot } from '../../memo';
import {
  aCount,
  anAmount,
  aPositiveAmount,
  aPositiveCount,
  type Expectation,
  orFunction,
  shape,
} from '../../options/expect';
import { assertOwnSchema } from '../../schema/types';
import { assertFullySupported, IS_17 } from '../../schema/versions';
import { executionOf, fieldError, LIMITED } from '../execution';
import type { Loose, Resolver } from '../middleware';
import { type WrapperOf, wrapFields } from '../wrap-fields';
import { CopyWeights } from './copy-weights';
import { awaited, counted, leftOut, shapeOf, type ValueShape } from './limited-values';
import { Meter } from './meter';

/** A number, or a function of the context that is called once per execution and may return `Infinity` for no limit. */
type Limit<Context> = number | ((context: Context) => number);

export interface ExecutionLimits<Context = Loose> {
  /**
   * How many objects and list items one execution, or one subscription event, may produce, even if several share a
   * context. A list that would exceed the limit is not completed, and an async iterable ends at the limit. An
   * asynchronous call counts as one object when it starts, even if it returns nothing, and at most twice this many such
   * calls start. Default: no limit.
   */
  readonly maxObjects?: Limit<Context>;
  /**
   * How many milliseconds one execution may take, counted from its first resolver. The response then no longer waits
   * for running resolvers, except for a root mutation field. Default: no limit.
   *
   * - The response also waits for an asynchronous `resolveType` or `isTypeOf`.
   * - It waits for a scalar field that has no resolver and whose value is a promise, unless a field of `Query` has no
   *   resolver either. In that case such fields no longer use the server's `fieldResolver`.
   * - A root mutation field that ends past the deadline keeps its result, and its lists get another `timeoutMs`. Its
   *   fields that return objects are stopped like any others.
   * - The timer runs only while a resolver of the request does.
   */
  readonly timeoutMs?: Limit<Context>;
}

type MeterOf = (context: unknown, info: GraphQLResolveInfo) => Meter;

const someLimits = shape({ maxObjects: orFunction(aPositiveCount), timeoutMs: orFunction(aPositiveAmount) });

/**
 * Returns a copy of the schema that limits the actual size and duration of an execution, whereas `maxCost` can only
 * estimate in advance. Once a limit is reached, no further field that returns an object or a list is resolved, and the
 * client gets one error. Pass the new schema to both the guard and the server.
 *
 * The error is a rejected promise, so `executeSync` throws. A non-null object cannot be left out without an error, so
 * after a stop at N objects, up to N more non-null objects are still resolved. Lists end where they are once a non-null
 * value has failed, 10,000 values have been left out, or the deadline has passed.
 *
 * @example withExecutionLimits(schema, { maxObjects: 50_000, timeoutMs: 10_000 })
 */
export function withExecutionLimits<Context = Loose>(
  schema: GraphQLSchema,
  limits: ExecutionLimits<Context>,
): GraphQLSchema {
  assertFullySupported('withExecutionLimits');
  assertOwnSchema(schema);
  someLimits(limits, 'withExecutionLimits: limits');
  const { maxObjects, timeoutMs } = limits as ExecutionLimits<unknown>;
  if (maxObjects === undefined && timeoutMs === undefined)
    throw new TypeError('withExecutionLimits needs maxObjects, timeoutMs or both.');

  const meters = hiddenSlot<Meter>();
  const meterOf: MeterOf = (context, info) => {
    const execution = executionOf(info);
    let meter = meters.get(execution);
    if (!meter) {
      const copies = maxObjects === undefined ? undefined : CopyWeights.of(info);
      meter = new Meter(
        execution,
        context,
        read(maxObjects, context, 'maxObjects', aCount),
        read(timeoutMs, context, 'timeoutMs', anAmount),
        copies,
      );
      meters.set(execution, meter);
      if (copies && !meter.take(copies.atRoot(info))) meter.cut();
    }
    return meter;
  };
  const roots: unknown[] = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  // A wrapper would keep the server's own `fieldResolver` from a leaf that has no resolver. So such a leaf is wrapped
  // only if the schema relies on the default resolver, as with `rootValue`.
  const usesDefaultResolver = Object.values(schema.getQueryType()?.getFields() ?? {}).some(({ resolve }) => !resolve);
  const wrapperOf: WrapperOf = (type, field) => {
    const returned = shapeOf(field.type);
    const isInnerLeaf = returned.isLeaf && !roots.includes(type);
    if (isInnerLeaf && (timeoutMs === undefined || !(field.resolve || usesDefaultResolver))) return undefined;
    return (resolver, phase) => {
      if (phase === 'subscribe') return resolver;
      if (isInnerLeaf) return timed(resolver, returned, meterOf);
      const inner = limited(resolver, returned, meterOf);
      return type === schema.getMutationType() ? mutating(resolver, inner, returned, meterOf) : inner;
    };
  };
  const copy = wrapFields(schema, wrapperOf, 'withExecutionLimits');
  copy.extensions = { ...copy.extensions, [LIMITED]: true };
  return copy;
}

function read(limit: Limit<unknown> | undefined, context: unknown, name: string, expect: Expectation): number {
  if (typeof limit !== 'function') return limit ?? Number.POSITIVE_INFINITY;
  const value = assertSync(limit(context), `withExecutionLimits: ${name}`);
  if (value !== Number.POSITIVE_INFINITY) expect(value, `withExecutionLimits: what ${name}(context) returns`);
  return value;
}

/** For a leaf, which is not counted. */
function timed(resolver: Resolver, returned: ValueShape, meterOf: MeterOf): Resolver {
  return (parent, args, context, info) => {
    const value = resolver(parent, args, context, info);
    return isThenable(value) ? counted(meterOf(context, info), returned, value, info, 0, 0) : value;
  };
}

function limited(resolver: Resolver, returned: ValueShape, meterOf: MeterOf): Resolver {
  // A non-null object cannot be dropped without causing an error of its own. So after a limit is reached, such fields
  // still resolve, up to as many as the objects produced until then.
  const isRequired = !returned.isNullable && !returned.item;
  return (parent, args, context, info) => {
    const meter = meterOf(context, info);
    const weight = meter.copies?.below(info) ?? 1;
    if (returned.isLeaf ? !meter.isCut : meter.room > 0 && !meter.isLate) {
      const value = resolver(parent, args, context, info);
      // An asynchronous call counts when it starts, or any number of them could start before the first one returns.
      return counted(
        meter,
        returned,
        value,
        info,
        weight,
        Number(isThenable(value) && !returned.isLeaf && meter.take(1)),
      );
    }
    if (!isRequired || !info.path.prev) return leftOut(meter, returned, info);
    if (meter.takeGrace(weight))
      return counted(meter, returned, resolver(parent, args, context, info), info, weight, weight);
    // graphql 17 receives a batch of objects before any can be dropped. Once a field of an object is pending there, it is
    // safe to throw, which spares the object's other fields.
    if (IS_17 && meter.error && meter.failedObject === info.path.prev) throw meter.error;
    meter.failedObject = info.path.prev;
    return leftOut(meter, returned, info);
  };
}

/** For a field of the mutation type. `inner` is used where that type is not at the root. */
function mutating(resolver: Resolver, inner: Resolver, returned: ValueShape, meterOf: MeterOf): Resolver {
  return (parent, args, context, info) => {
    if (info.path.prev || info.operation.operation !== 'mutation') return inner(parent, args, context, info);
    const meter = meterOf(context, info);
    if (meter.reason || meter.isLate || !meter.take(Number(!returned.isLeaf))) {
      // Each mutation that is skipped gets its own error, because a null would not say whether it has run.
      const reason = meter.stop();
      const error = fieldError({ ...reason, message: `${reason.message} This mutation has not been run.` }, info);
      meter.error ??= error;
      throw error;
    }
    const weight = meter.copies?.below(info) ?? 1;
    const count = (value: unknown): unknown => {
      const result = () => counted(meter, returned, value, info, weight, 1);
      return meter.isLate ? meter.inOvertime(result) : result();
    };
    const value = resolver(parent, args, context, info);
    return isThenable(value) ? awaited(meter, returned, value, info, count, true) : count(value);
  };
}
