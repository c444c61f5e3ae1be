import { type DocumentNode, type ExecutionArgs, execute, parse, print, type ValidationRule } from 'graphql';
import { nestsDeeperThan } from '../../document/limits';
import { misconfigured } from '../../errors/violation';
import type { Guard } from '../../guard/types';
import { after, type MaybePromise } from '../../maybe-promise';
import { oncePer } from '../../memo';
import { isRecord } from '../../options/expect';
import type { AnyUser } from '../../rules/core/rule';
import { Connection, MAX_FRAME_NESTING, type Outcome } from '../connection';
import type { AdapterOptions, SocketOptions } from '../options';
import type { NodeRequestLike, Operation } from '../request';
import { isStream } from '../stream';
import { type SchemaOption, SocketOperations } from './socket-operations';

/** What the `context` function receives about a subscriptions-transport-ws connection. */
export interface LegacySocketContext {
  readonly connectionParams: unknown;
  readonly request: NodeRequestLike | undefined;
}

export interface LegacyWsOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<User, Context>,
    SocketOptions {
  /** The schema to execute, or a function that returns it. Default: the guard's schema. */
  readonly schema?: SchemaOption;
  /** The resolvers' context, or a function that creates it for each operation. */
  readonly context?: ((connection: LegacySocketContext) => MaybePromise<Context>) | (Context & object);
}

export interface LegacyWsHooks {
  readonly validationRules: ValidationRule[];
  execute(args: ExecutionArgs): Promise<never>;
  subscribe(args: ExecutionArgs): Promise<never>;
  onConnect(params: unknown, socket: LegacySocket): true;
  onOperation(
    message: { readonly id?: unknown },
    params: Record<string, unknown>,
    socket: LegacySocket,
  ): Promise<object>;
}

const UNCHECKED = misconfigured(
  'legacyWsOptions',
  'The "onOperation" of legacyWsOptions was replaced, so nothing can run.',
);

/**
 * Returns options for a `SubscriptionServer` of subscriptions-transport-ws that make the guard check every operation on
 * the socket.
 *
 * @example SubscriptionServer.create(legacyWsOptions(guard), { server, path: '/graphql' });
 */
export function legacyWsOptions<User = AnyUser, Context = AnyUser>(
  guard: Guard<User>,
  options: LegacyWsOptions<NoInfer<User>, Context> = {},
): LegacyWsHooks {
  const operations = new SocketOperations('legacyWsOptions', guard, options);
  const stateOf = oncePer((socket: LegacySocket) => ({
    connection: new Connection(operations.adapter, options, socket.upgradeReq, socket),
    stops: new StopWatcher(socket),
  }));
  const lifetimes = new WeakMap<object, { signal: AbortSignal; forget: () => void }>();
  const { context } = options;
  /** Replaces a refused operation's document, so that the server goes on to `execute`, which returns the errors. */
  const standIn = parse('{__typename}');

  const guarded =
    (run: (args: ExecutionArgs) => MaybePromise<Outcome>) =>
    async (args: ExecutionArgs): Promise<never> => {
      const admission = operations.admissionOf(args.contextValue);
      const verdict = admission?.verdict ?? operations.adapter.core.refuse([UNCHECKED], {});
      const { signal, forget } = lifetimes.get(args.contextValue as object) ?? {};
      // If a wrapper gave `onOperation` a copy of its `params`, `args` holds the client's text instead of the checked one.
      const outcome = verdict.ok
        ? operations.conclude(
            args.contextValue,
            await run({ ...args, schema: verdict.schema, document: verdict.document }),
          )
        : { errors: verdict.errors };
      if (isStream(outcome)) {
        const end = (): unknown => outcome[Symbol.asyncIterator]().return?.();
        if (signal?.aborted) end();
        else signal?.addEventListener('abort', end);
      } else {
        forget?.();
      }
      return outcome as never;
    };

  return {
    // The empty list replaces the standard rules, which the guard has already run.
    validationRules: [],
    execute: guarded(execute as (args: ExecutionArgs) => MaybePromise<Outcome>),
    subscribe: guarded(operations.subscribe),
    onConnect(params, socket) {
      stateOf(socket).connection.params = params;
      return true;
    },
    async onOperation({ id }, params, socket) {
      const { connection, stops } = stateOf(socket);
      const lifetime = stops.watch(id);
      const { query, variables, operationName } = params;
      const prepared = operations.prepare(
        connection,
        () => ({ query: asText(query), variables, operationName }) as Operation,
        () =>
          typeof context === 'function'
            ? context({ connectionParams: connection.params, request: socket.upgradeReq })
            : (context ?? params.context),
      );
      return after(prepared, ({ schema, document, contextValue }) => {
        lifetimes.set(contextValue, lifetime);
        // The server reads the query from the `params` object that it passed in, not from the returned object.
        const source = document ? { query: document } : { query: standIn, operationName: undefined };
        return Object.assign(params, { schema, context: contextValue }, source);
      });
    },
  };
}

/**
 * Old clients send a parsed document as JSON. It is printed here so that it gets parsed again, because JSON can
 * describe an AST that no parser would produce.
 */
function asText(query: unknown): unknown {
  try {
    return isRecord(query) && !nestsDeeperThan(query, MAX_FRAME_NESTING)
      ? print(query as unknown as DocumentNode)
      : query;
  } catch {
    return query;
  }
}

export interface LegacySocket {
  readonly upgradeReq?: NodeRequestLike;
  on(event: 'message' | 'close', listener: (data: { readonly length: number }) => void): unknown;
}

/** A stop frame holds only a type and an id, so longer frames need not be parsed a second time. */
const MAX_STOP_LENGTH = 500;

/**
 * Tracks which operations the client has stopped. subscriptions-transport-ws loses a stop or a close that arrives while
 * it is still starting the operation. The event source would then stay open for ever, and keep counting towards the
 * connection's subscription limit.
 */
export class StopWatcher {
  private readonly open = new Map<unknown, AbortController>();
  /**
   * The ids of stops that arrived in the same tick as their start, before the server had passed that start to `watch`.
   */
  private readonly early = new Set<unknown>();
  private closed = false;

  constructor(socket: LegacySocket) {
    socket.on('close', () => {
      this.closed = true;
      for (const id of this.open.keys()) this.stop(id);
    });
    socket.on('message', (data) => {
      const id = data.length <= MAX_STOP_LENGTH ? stoppedId(String(data)) : undefined;
      if (id === undefined || this.stop(id)) return;
      this.early.add(id);
      // The server has already queued its handling of any earlier start, so that start will still see this stop. A
      // later start with the same id is queued after this clean-up, and will not.
      queueMicrotask(() => this.early.delete(id));
    });
  }

  /**
   * Returns a signal that aborts when the client stops the operation or disconnects. Call `forget` if the operation
   * ends by itself.
   */
  watch(id: unknown): { signal: AbortSignal; forget: () => void } {
    this.stop(id);
    const controller = new AbortController();
    if (this.closed || this.early.delete(id)) controller.abort();
    else this.open.set(id, controller);
    return { signal: controller.signal, forget: () => this.open.get(id) === controller && this.open.delete(id) };
  }

  private stop(id: unknown): boolean {
    this.open.get(id)?.abort();
    return this.open.delete(id);
  }
}

function stoppedId(text: string): unknown {
  try {
    const { type, id } = JSON.parse(text);
    return type === 'stop' ? id : undefined;
  } catch {
    return undefined;
  }
}
