import {
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  getNullableType,
  isLeafType,
  isListType,
  isNonNullType,
} from 'graphql';
import { isList } from '../../inputs/accept';
import { ignore, ignoreRejection, isThenable } from '../../maybe-promise';
import { remember } from '../../memo';
import { fieldError } from '../execution';
import type { Meter } from './meter';

/** The nullability and list structure of a field's type, or of the items of a list within that type. */
export interface ValueShape {
  readonly isNullable: boolean;
  readonly isLeaf: boolean;
  /** Set for a list. */
  readonly item: ValueShape | undefined;
}

export function shapeOf(type: GraphQLOutputType): ValueShape {
  const nullable = getNullableType(type);
  const item = isListType(nullable) ? shapeOf(nullable.ofType) : undefined;
  return { isNullable: !isNonNullType(type), isLeaf: isLeafType(nullable), item };
}

/**
 * Returns the replacement for a value that is dropped because a limit was reached. The first dropped value becomes the
 * error. The executor would report each further error too, so later values become null, or an empty list if the list is
 * non-null. Any other non-null value has to fail, and then everything ends, so that few others have to.
 */
export function leftOut(meter: Meter, shape: ValueShape, info: GraphQLResolveInfo): unknown {
  const reason = meter.stop();
  // Nothing awaits an abandoned value. An error there would be lost, or end the process as an unhandled rejection.
  if (isAbandoned(meter, info)) return new Promise(ignore);
  const isFirst = !meter.error;
  meter.error ??= fieldError(reason, info);
  if (shape.isNullable || (shape.item && !isFirst)) {
    meter.skip();
    return isFirst ? meter.error : shape.isNullable ? null : [];
  }
  meter.cut();
  // Fail asynchronously. On a synchronous error in a non-null position, graphql-js abandons the promises of earlier
  // list items, which may yet reject.
  return ignoreRejection(Promise.reject(meter.error));
}

function isAbandoned({ abandoned }: Meter, info: GraphQLResolveInfo): boolean {
  let indexes: number[] = [];
  for (let path = abandoned && info.path; path; path = path.prev) {
    if (typeof path.key === 'number') {
      indexes = [path.key, ...indexes];
      continue;
    }
    const lists = abandoned?.get(path);
    for (let length = 0; lists && length <= indexes.length; length++)
      if (lists.has(indexes.slice(0, length).join())) return true;
    indexes = [];
  }
  return false;
}

/**
 * Counts a resolver's result against the limit. Returns the result if it fits, and its replacement if it does not. Each
 * object in it counts as `weight`, and `paid` has been counted already. `at` leads to it within a list of lists.
 */
export function counted(
  meter: Meter,
  shape: ValueShape,
  value: unknown,
  info: GraphQLResolveInfo,
  weight: number,
  paid: number,
  at: readonly number[] = OUTERMOST,
): unknown {
  if (value === null || value === undefined || value instanceof Error) return value;
  if (isThenable(value)) {
    const result = awaited(meter, shape, value, info, (settled) =>
      counted(meter, shape, settled, info, weight, paid, at),
    );
    return shape.item || shape.isLeaf ? result : new PendingObject(result, meter, shape, info);
  }
  const { item } = shape;
  if (!item) {
    const fits = shape.isLeaf || meter.take(weight - paid) || (!shape.isNullable && meter.takeGrace(weight - paid));
    return fits ? value : leftOut(meter, shape, info);
  }
  if (!isList(value))
    return typeof value === 'object' && Symbol.asyncIterator in value
      ? countedStream(meter, item, value as AsyncIterable<unknown>, info, weight, at)
      : value;

  const items = Array.isArray(value) ? value : firstOf(value, meter.room + paid + 1);
  const each = item.item ? 1 : weight;
  if (!meter.take(items.length * each - paid)) {
    abandon(items);
    return leftOut(meter, shape, info);
  }
  if (items.length === 0 || (item.isLeaf && !meter.hasDeadline)) return items;
  const list = new LimitedList(items.length, { meter, item, info, at });
  for (let index = 0; index < items.length; index++) {
    const one = items[index];
    list[index] =
      item.item || isThenable(one)
        ? ignoreRejection(counted(meter, item, one, info, weight, item.item ? 0 : weight, item.item && [...at, index]))
        : one;
  }
  return list;
}

/**
 * Waits for a result, at most until the deadline, and passes it to `next`. A root mutation field that has started is
 * awaited to its end and keeps its result, because the client must learn what it has done.
 */
export function awaited(
  meter: Meter,
  shape: ValueShape,
  pending: PromiseLike<unknown>,
  info: GraphQLResolveInfo,
  next: (value: unknown) => unknown,
  isMutation = false,
): Promise<unknown> {
  const onValue = (value: unknown): unknown => {
    if (!shape.isNullable && (value === null || value === undefined || value instanceof Error)) meter.noteFailure();
    return next(value);
  };
  const onError = (cause: unknown): unknown => {
    meter.noteFailure();
    // After a stop, a resolver may fail only because its signal was aborted.
    if (meter.reason && !isMutation) return leftOut(meter, shape, info);
    throw cause;
  };
  if (!meter.hasDeadline) return Promise.resolve(pending).then(onValue, onError);
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      if (!isMutation) resolve(leftOut(meter, shape, info));
    };
    const settle = (handle: (outcome: unknown) => unknown) => (outcome: unknown) => {
      if (!meter.release(giveUp) && !isMutation) return abandon([outcome]);
      try {
        resolve(handle(outcome));
      } catch (cause) {
        reject(cause);
      }
    };
    meter.hold(giveUp);
    Promise.resolve(pending).then(settle(onValue), settle(onError));
  });
}

/**
 * A promise of an object, which is dropped if the execution has been cut short by the time that the executor gets it.
 * An earlier check would be too early: a batch of results arrives together, before any of their fields is resolved.
 */
class PendingObject extends Promise<unknown> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  readonly #checked: (value: unknown) => unknown;

  constructor(result: Promise<unknown>, meter: Meter, shape: ValueShape, info: GraphQLResolveInfo) {
    super((resolve, reject) => void result.then(resolve, reject));
    this.#checked = (value) =>
      meter.isCut && value !== null && value !== undefined && !(value instanceof Error)
        ? leftOut(meter, shape, info)
        : value;
  }

  // biome-ignore lint/suspicious/noThenProperty: This is a promise.
  override then<A, B>(
    onValue?: ((value: unknown) => A | PromiseLike<A>) | null,
    onError?: ((cause: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    if (!onValue) return super.then(onValue, onError);
    return super.then<A | B, B>((value) => {
      const checked = this.#checked(value);
      return checked instanceof Promise ? checked.then(onValue, onError) : onValue(checked);
    }, onError);
  }
}

/** A list that ends early for the executor once the execution is cut short, so that its other items cost nothing. */
class LimitedList extends Array<unknown> {
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  readonly #place: ListPlace;

  constructor(length: number, place: ListPlace) {
    super(length);
    this.#place = place;
  }

  override [Symbol.iterator](): ArrayIterator<unknown> {
    return new Cursor(this, this.#place) as unknown as ArrayIterator<unknown>;
  }
}

interface ListPlace {
  readonly meter: Meter;
  readonly item: ValueShape;
  readonly info: GraphQLResolveInfo;
  readonly at: readonly number[];
}

const OUTERMOST: readonly number[] = [];

class Cursor implements Iterator<unknown> {
  private index = 0;

  constructor(
    private readonly items: readonly unknown[],
    private readonly place: ListPlace,
  ) {}

  next(): IteratorResult<unknown> {
    const { items } = this;
    const { meter, item, info } = this.place;
    if (this.index >= items.length || meter.isCut) return { done: true, value: undefined };
    // The clock is read here too, because the items may have only leaves, which are not limited themselves.
    if (this.index === 0 || !meter.mustEndLists) return { done: false, value: items[this.index++] };
    const done = meter.error !== undefined;
    const value = done ? undefined : leftOut(meter, item, info);
    meter.cut();
    return { done, value };
  }

  /** The executor calls this when an item's error makes it leave the list. */
  return(): IteratorResult<unknown> {
    const { meter, info, at } = this.place;
    meter.abandoned ??= new Map();
    remember(meter.abandoned, info.path, () => new Set()).add(at.join());
    meter.noteFailure();
    return { done: true, value: undefined };
  }
}

/** Reads at most `most` items, because an iterable may be infinite. */
function firstOf(iterable: Iterable<unknown>, most: number): unknown[] {
  const items: unknown[] = [];
  for (const item of iterable) if (items.push(item) >= most) break;
  return items;
}

/**
 * Handles the rejections of promises among dropped values. Nothing will await them, and an unhandled rejection would end
 * the process.
 */
function abandon(values: readonly unknown[], depth = 0): void {
  for (const value of values) {
    if (value instanceof Promise) value.then((settled) => abandon([settled], depth), ignore);
    // The depth is bounded, because the value of a custom scalar may contain itself.
    else if (Array.isArray(value) && depth < 4) abandon(value, depth + 1);
  }
}

const STEP: ValueShape = { isNullable: true, isLeaf: true, item: undefined };

/**
 * Counts the items of an async iterable as they arrive, because its length is not known in advance. The stream ends at
 * the limit, and throws the limit's error unless that error has already been reported.
 */
async function* countedStream(
  meter: Meter,
  item: ValueShape,
  source: AsyncIterable<unknown>,
  info: GraphQLResolveInfo,
  weight: number,
  at: readonly number[],
): AsyncGenerator<unknown> {
  const iterator = source[Symbol.asyncIterator]();
  try {
    for (let index = 0; ; index++) {
      let step = (await awaited(meter, STEP, Promise.resolve(iterator.next()), info, (next) => next)) as
        | IteratorResult<unknown>
        | Error
        | null;
      if (step && !(step instanceof Error) && !step.done && (meter.isLate || !meter.take(item.item ? 1 : weight))) {
        abandon([step.value]);
        step = (await leftOut(meter, STEP, info)) as Error | null;
      }
      if (step instanceof Error) throw step;
      if (!step || step.done) return;
      yield counted(meter, item, step.value, info, weight, item.item ? 0 : weight, [...at, index]);
    }
  } finally {
    // This is not awaited, because a generator that is stuck would never answer.
    ignoreRejection(iterator.return?.());
  }
}
