import { type GraphQLOutputType, getNullableType, isListType, isNonNullType } from 'graphql';
import { ignore, ignoreRejection, isThenable } from '../../maybe-promise';
import { isList } from '../../profile/variables/acceptors';
import type { Meter } from './meter';

/** The nullability and list structure of a field's type, or of an inner list within that type. */
export interface ValueShape {
  readonly isNullable: boolean;
  readonly isList: boolean;
  /** The shape of the items, if they are lists themselves. */
  readonly inner: ValueShape | undefined;
}

export function shapeOf(type: GraphQLOutputType): ValueShape {
  const nullable = getNullableType(type);
  const item = isListType(nullable) ? shapeOf(nullable.ofType) : undefined;
  return { isNullable: !isNonNullType(type), isList: item !== undefined, inner: item?.isList ? item : undefined };
}

/**
 * Returns the replacement for a value that is dropped because a limit was reached. The first dropped value becomes the
 * error. The executor would report each further error too, so later values become null, or an empty list if the list is
 * non-null. A non-null object always becomes the error.
 */
export function leftOut(meter: Meter, shape: ValueShape): unknown {
  const isFirst = !meter.hasStopped;
  const error = meter.stop();
  if (shape.isNullable) return isFirst ? error : null;
  if (shape.isList && !isFirst) return [];
  // Fail asynchronously. On a synchronous error in a non-null position, graphql-js abandons the promises of earlier
  // list items. If one of those rejected later, the unhandled rejection would end the process.
  const rejection = Promise.reject(error);
  rejection.catch(ignore);
  return rejection;
}

/** Counts a resolver's result against the limit. Returns the result if it fits, and its replacement if it does not. */
export function counted(meter: Meter, shape: ValueShape, value: unknown): unknown {
  if (typeof value !== 'object' && (shape.isList || value === undefined)) return value;
  if (value === null || value instanceof Error) return value;
  if (isThenable(value)) return Promise.resolve(value).then((settled) => counted(meter, shape, settled));
  if (!shape.isList) return meter.take(1) || (!shape.isNullable && meter.takeGrace()) ? value : leftOut(meter, shape);
  if (!isList(value))
    return Symbol.asyncIterator in (value as object)
      ? countedStream(meter, shape, value as AsyncIterable<unknown>)
      : value;

  const items = Array.isArray(value) ? value : firstOf(value, meter.remaining + 1);
  if (!meter.take(items.length)) {
    abandon(items, shape);
    return leftOut(meter, shape);
  }
  const { inner } = shape;
  return inner ? items.map((item) => counted(meter, inner, item)) : items;
}

/** Reads at most `most` items, because an iterable may be infinite. */
function firstOf(iterable: Iterable<unknown>, most: number): unknown[] {
  const items: unknown[] = [];
  for (const item of iterable) if (items.push(item) >= most) break;
  return items;
}

/**
 * Handles the rejections of promises among dropped items. Nothing will await them, and an unhandled rejection would end
 * the process.
 */
function abandon(items: readonly unknown[], { inner }: ValueShape): void {
  const drop = (item: unknown): void => {
    if (inner && Array.isArray(item)) abandon(item, inner);
  };
  for (const item of items) {
    if (item instanceof Promise) item.then(drop, ignore);
    else drop(item);
  }
}

/**
 * Counts the items of an async iterable as they arrive, because its length is not known in advance. The stream ends at
 * the limit, and throws the limit's error unless that error has already been reported.
 */
async function* countedStream(
  meter: Meter,
  { inner }: ValueShape,
  source: AsyncIterable<unknown>,
): AsyncGenerator<unknown> {
  for await (const item of source) {
    if (meter.isLate || !meter.take(1)) {
      ignoreRejection(item);
      if (meter.hasStopped) return;
      throw meter.stop();
    }
    yield inner ? counted(meter, inner, item) : item;
  }
}
