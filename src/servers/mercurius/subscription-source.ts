import { type ExecutionResult, GraphQLError, type GraphQLSchema } from 'graphql';
import { attempt, type MaybePromise } from '../../maybe-promise';
import { isMarked, markWrapped } from '../../middleware/wrap-fields';
import { isStream, watchedStream } from '../stream';

const SOURCE: unique symbol = Symbol('graphql-portcullis.source');

type Watched = { [SOURCE]?: SubscriptionSource };

/**
 * Mercurius loses a stop that arrives while an async `subscribe` is pending, and no hook reports when `subscribe` has
 * finished. The event source would then stay open for ever. So `subscribe` runs through this object, which can close
 * the source at any time.
 */
export class SubscriptionSource {
  private stream: AsyncIterableIterator<ExecutionResult> | undefined;
  private pending = false;
  private closed = false;

  /** `onClosed` is called after `close`, as soon as no `subscribe` call is pending any more. */
  constructor(
    schema: GraphQLSchema,
    context: object,
    private readonly onClosed: () => void,
  ) {
    watchSubscribers(schema);
    (context as Watched)[SOURCE] = this;
  }

  open(subscribe: () => unknown): MaybePromise<unknown> {
    if (this.closed) throw new GraphQLError('The subscription was stopped.');
    const finish = (): void => {
      this.pending = false;
      if (this.closed) this.close();
    };
    this.pending = true;
    return attempt(
      subscribe,
      (source) => {
        if (isStream(source)) this.stream = watchedStream(source as AsyncIterable<ExecutionResult>);
        finish();
        return this.stream ?? source;
      },
      (cause) => {
        finish();
        throw cause;
      },
    );
  }

  close(): void {
    this.closed = true;
    if (this.pending) return;
    void this.stream?.return?.();
    this.onClosed();
  }
}

const watchers = new WeakSet<object>();

/**
 * Wraps each `subscribe` resolver by changing the schema in place, which is also how Mercurius sets resolvers. If the
 * context has no `SubscriptionSource`, the resolver runs unchanged.
 */
function watchSubscribers(schema: GraphQLSchema): void {
  for (const field of Object.values(schema.getSubscriptionType()?.getFields() ?? {})) {
    const { subscribe } = field;
    if (!subscribe || watchers.has(subscribe)) continue;
    const wasMarked = isMarked(field);
    field.subscribe = (root, args, context: Watched | undefined, info) => {
      const run = (): unknown => subscribe(root, args, context, info);
      return context?.[SOURCE] ? context[SOURCE].open(run) : run();
    };
    watchers.add(field.subscribe);
    if (wasMarked) markWrapped(field);
  }
}

/**
 * Queues subscriptions that have the same query text. Mercurius 14 does not pass a subscription's id to its hook, so
 * the hook can identify the subscription only by its text. Subscriptions with the same text may have different
 * variables, so they are sent to Mercurius one at a time.
 */
export class Turns {
  /** One queue per query text. The first entry has been sent to Mercurius, and the others are waiting. */
  private readonly queues = new Map<string, Map<string, () => boolean>>();
  private readonly texts = new Map<string, string>();

  /** Queues a subscription. `send` forwards it to Mercurius, and returns false if the client has already stopped it. */
  join(id: string, text: string, send: () => boolean): void {
    const queue = this.queues.get(text) ?? new Map();
    this.queues.set(text, queue.set(id, send));
    this.texts.set(id, text);
    if (queue.size === 1) send();
  }

  /** The id of the subscription with this text that Mercurius is starting. */
  current(text: string | undefined): string | undefined {
    return text === undefined ? undefined : this.queues.get(text)?.keys().next().value;
  }

  /** Sends the next subscription in the queue. Call this when subscription `id` has reached the hook, or never will. */
  end(id: unknown): void {
    const text = this.texts.get(id as string);
    const queue = text === undefined ? undefined : this.queues.get(text);
    if (!queue || this.current(text) !== id) return;
    for (const [next, send] of queue) {
      if (next !== id && send()) return;
      queue.delete(next);
      this.texts.delete(next);
    }
    this.queues.delete(text as string);
  }
}
