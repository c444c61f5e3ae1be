import { type ExecutionResult, GraphQLError, type GraphQLSchema } from 'graphql';
import { attempt, ignore, type MaybePromise } from '../../maybe-promise';
import { isMarked, markWrapped } from '../../middleware/wrap-fields';
import { expiringStream, isStream } from '../stream';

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
        if (isStream(source)) this.stream = expiringStream(source as AsyncIterable<ExecutionResult>, undefined, ignore);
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
