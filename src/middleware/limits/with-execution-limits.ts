import { type GraphQLResolveInfo, type GraphQLSchema, getNullableType, isLeafType } from 'graphql';
import { atOnce } from '../../maybe-promise';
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
import { assertFullySupported } from '../../schema/versions';
import { executionOf } from '../execution';
import type { Loose, Resolver } from '../middleware';
import { type WrapperOf, wrapFields } from '../wrap-fields';
import { counted, leftOut, shapeOf, type ValueShape } from './limited-values';
import { Meter } from './meter';

/** A number, or a function of the context that is called once per execution and may return `Infinity` for no limit. */
type Limit<Context> = number | ((context: Context) => number);

export interface ExecutionLimits<Context = Loose> {
  /** How many objects and list items one execution, or one subscription event, may produce. Default: no limit. */
  readonly maxObjects?: Limit<Context>;
  /**
   * How many milliseconds one execution may take, counted from its first resolver. A resolver that is already running
   * is not interrupted. Default: no limit.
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

  const meters = new WeakMap<object, Meter>();
  const meterOf: MeterOf = (context, info) => {
    const execution = executionOf(info);
    let meter = meters.get(execution);
    if (!meter) {
      meter = new Meter(
        read(maxObjects, context, 'maxObjects', aCount),
        read(timeoutMs, context, 'timeoutMs', anAmount),
      );
      meters.set(execution, meter);
    }
    return meter;
  };
  const roots: unknown[] = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  const wrapperOf: WrapperOf = (type, field) => {
    const isLeaf = isLeafType(getNullableType(field.type));
    if (isLeaf && (timeoutMs === undefined || !roots.includes(type))) return undefined;
    return (resolver, phase) => {
      if (phase === 'subscribe') return resolver;
      return isLeaf ? startsClock(resolver, meterOf) : limited(resolver, shapeOf(field.type), meterOf);
    };
  };
  return wrapFields(schema, wrapperOf, 'withExecutionLimits');
}

function read(limit: Limit<unknown> | undefined, context: unknown, name: string, expect: Expectation): number {
  if (typeof limit !== 'function') return limit ?? Number.POSITIVE_INFINITY;
  const value = atOnce(limit(context), `withExecutionLimits: ${name}`);
  if (value !== Number.POSITIVE_INFINITY) expect(value, `withExecutionLimits: what ${name}(context) returns`);
  return value;
}

function startsClock(resolver: Resolver, meterOf: MeterOf): Resolver {
  return (parent, args, context, info) => {
    meterOf(context, info);
    return resolver(parent, args, context, info);
  };
}

function limited(resolver: Resolver, returned: ValueShape, meterOf: MeterOf): Resolver {
  // A non-null object cannot be dropped without causing an error of its own. So after a limit is reached, such fields
  // still resolve, up to as many as the objects produced until then. Root fields do not, as they may be mutations.
  const isRequired = !returned.isNullable && !returned.isList;
  return (parent, args, context, info) => {
    const meter = meterOf(context, info);
    if (meter.isOpen) return counted(meter, returned, resolver(parent, args, context, info));
    if (isRequired && info.path.prev && meter.takeGrace()) return resolver(parent, args, context, info);
    return leftOut(meter, returned);
  };
}
