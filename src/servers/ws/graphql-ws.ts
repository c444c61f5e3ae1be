import type { ExecutionArgs, GraphQLError } from 'graphql';
import type { Guard } from '../../guard/types';
import { after, type MaybePromise } from '../../maybe-promise';
import { remember } from '../../memo';
import type { AnyUser } from '../../rules/core/rule';
import { throwIfHookReplaced } from '../adapter';
import { Connection, type Outcome } from '../connection';
import type { AdapterOptions, SocketOptions } from '../options';
import type { NodeRequestLike, Operation } from '../request';
import { type SchemaOption, SocketOperations } from './socket-operations';

/** The context that graphql-ws keeps for each connection. */
export interface SocketContext {
  readonly connectionParams?: Readonly<Record<string, unknown>> | undefined;
  readonly extra: unknown;
}

export interface GraphqlWsOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<User, Context>,
    SocketOptions {
  /** The schema to execute, or a function that returns it. Default: the guard's schema. */
  readonly schema?: SchemaOption;
  /** The resolvers' context, or a function that creates it for each operation. */
  readonly context?: ((connection: SocketContext) => MaybePromise<Context>) | (Context & object);
}

type Payload = Pick<Operation, 'query' | 'variables' | 'operationName'>;
type Executed = Pick<ExecutionArgs, 'contextValue'>;

/**
 * The options to pass to graphql-ws. Where a hook has two signatures, the first is for version 5 and the second for 6.
 */
export interface GraphqlWsHooks {
  readonly schema: () => never;
  readonly context: () => never;
  subscribe(args: ExecutionArgs): MaybePromise<Outcome>;
  onSubscribe(
    connection: SocketContext,
    message: { readonly payload: Payload },
  ): MaybePromise<ExecutionArgs | readonly GraphQLError[]>;
  onSubscribe(
    connection: SocketContext,
    id: string,
    payload: Payload,
  ): MaybePromise<ExecutionArgs | readonly GraphQLError[]>;
  onOperation<Result>(
    connection: SocketContext,
    message: object,
    args: Executed,
    result: Result,
  ): MaybePromise<Awaited<Result>>;
  onOperation<Result>(
    connection: SocketContext,
    id: string,
    payload: unknown,
    args: Executed,
    result: Result,
  ): MaybePromise<Awaited<Result>>;
}

/**
 * Returns options for a graphql-ws 5 or 6 server that make the guard check every operation on the socket.
 *
 * @example useServer(graphqlWsOptions(guard), new WebSocketServer({ server, path: '/graphql' }));
 */
export function graphqlWsOptions<User = AnyUser, Context = AnyUser>(
  guard: Guard<User>,
  options: GraphqlWsOptions<NoInfer<User>, Context> = {},
): GraphqlWsHooks {
  const operations = new SocketOperations('graphqlWsOptions', guard, options);
  const connections = new WeakMap<SocketContext, Connection>();
  const { context } = options;
  return {
    schema: throwIfHookReplaced('graphqlWsOptions'),
    context: throwIfHookReplaced('graphqlWsOptions'),
    subscribe: operations.subscribe,
    onSubscribe(socket: SocketContext, idOrMessage: string | { readonly payload: Payload }, payload?: Payload) {
      const { query, variables, operationName } =
        typeof idOrMessage === 'object' ? idOrMessage.payload : (payload as Payload);
      const connection = remember(connections, socket, () => {
        const extra = socket.extra as
          | { request?: NodeRequestLike; persistedRequest?: NodeRequestLike; socket?: unknown }
          | undefined;
        return new Connection(operations.adapter, options, extra?.request ?? extra?.persistedRequest, extra?.socket);
      });
      connection.params = socket.connectionParams;
      const prepared = operations.prepare(
        connection,
        () => ({ query, variables, operationName }),
        () => (typeof context === 'function' ? context(socket) : context),
      );
      // When this hook returns execution arguments, graphql-ws does not parse or validate the document again.
      return after(prepared, ({ admission: { verdict }, contextValue }) =>
        verdict.ok
          ? {
              schema: verdict.schema,
              document: verdict.document,
              variableValues: variables,
              operationName,
              contextValue,
            }
          : verdict.errors,
      );
    },
    onOperation(_socket: SocketContext, idOrMessage: string | object, ...rest: unknown[]) {
      const [{ contextValue }, result] = (typeof idOrMessage === 'object' ? rest : rest.slice(1)) as [
        Executed,
        Outcome,
      ];
      return operations.conclude(contextValue, result) as never;
    },
  };
}
