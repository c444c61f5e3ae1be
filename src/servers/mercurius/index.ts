import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { DocumentNode, ExecutionResult, GraphQLError } from 'graphql';
import type { MercuriusContext } from 'mercurius';
import { type HeaderRecord, headerRecord } from '../../auth/headers';
import { someOf } from '../../errors/warn';
import type { LoadedDocument } from '../../guard/guard-core';
import { malformation, NO_RESULT } from '../../guard/guard-core';
import type { Guard, Verdict } from '../../guard/types';
import { after, type MaybePromise } from '../../maybe-promise';
import { unwrappedFields } from '../../middleware/wrap-fields';
import { anything } from '../../options/expect';
import type { AnyUser } from '../../rules/core/rule';
import { Adapter } from '../adapter';
import { setUser } from '../context';
import { mayCompile } from '../jit';
import {
  type AdapterOptions,
  BATCH_OPTIONS,
  type BatchOptions,
  HTTP_OPTIONS,
  type HttpOptions,
  SOCKET_OPTIONS,
  type SocketOptions,
} from '../options';
import type { Operation } from '../request';
import { addressOf, type ServerRequest, serverRequest } from '../request';
import { withExtensions } from '../results';
import { type Call, PendingCalls } from './calls';
import { assertGuardable, hasEarlierHook, isBatchRoute } from './internals';
import { guardSockets } from './sockets';

export interface MercuriusOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<User, Context>,
    BatchOptions,
    HttpOptions,
    SocketOptions {
  readonly guard: Pick<Guard<User>, 'cacheStats'>;
}

/**
 * A callback whose context is a `MercuriusContext`, unless the callback declares its own context type. `app.register`
 * cannot infer that type, so the second member of the union accepts any context. That member has two different
 * signatures, which stops TypeScript from using it to infer a callback's parameter types.
 */
type Callback<Rest extends unknown[], Result> =
  | ((context: MercuriusContext, ...rest: Rest) => Result)
  | { (context: never, ...rest: Rest): Result; <_>(context: never, ...rest: Rest): Result };

interface PluginOptions extends Omit<MercuriusOptions<object, never>, 'user' | 'ip'> {
  /** Returns the user from the context. If it returns no user, the guard's `authenticate` is called. */
  readonly user?: Callback<[], MaybePromise<object | null | undefined>>;
  /** Returns the caller's IP address, for set-ups in which the plugin cannot find it. */
  readonly ip?: Callback<[headers: HeaderRecord], string | null | undefined>;
}

interface Context {
  readonly reply?: FastifyReply;
  /** For an operation on a WebSocket, this is the HTTP upgrade request. */
  readonly request?: FastifyRequest;
  readonly operationsCount?: number;
  [key: string]: unknown;
}

type Run = (
  source: unknown,
  context?: Context,
  variables?: unknown,
  operationName?: unknown,
) => Promise<ExecutionResult>;

async function plugin(app: FastifyInstance, { guard, ...options }: PluginOptions): Promise<void> {
  const adapter = new Adapter('mercuriusPortcullis', guard, options, {
    ...BATCH_OPTIONS,
    ...HTTP_OPTIONS,
    ...SOCKET_OPTIONS,
    prefix: anything,
    logLevel: anything,
  });
  const { core, contextKey: key } = adapter;
  if (!app.graphql) throw new Error('Register mercuriusPortcullis after mercurius.');
  assertGuardable(app, adapter.name);
  const calls = new PendingCalls();
  /**
   * The replies that a call is currently answering. A second call with the same reply comes from a resolver, and must
   * not set that reply's status or headers.
   */
  const answering = new WeakSet<object>();
  /**
   * The user that the plugin put on each context, and for which reply. If the application reuses the context for
   * another request, that user has to be removed.
   */
  const assignedUsers = new WeakMap<Context, { reply: unknown; user: unknown }>();
  const seen = new WeakSet<DocumentNode>();
  const connectionOf = guardSockets(app, adapter, options);

  function requestOf(operation: Operation): ServerRequest {
    const request = (operation.context as Context).reply?.request;
    return serverRequest(operation, headerRecord(request?.headers), addressOf(request));
  }

  /** On a socket, the operation counts as running until `call` has ended. Without a call, the check is all that counts. */
  function check(
    operation: Operation,
    loaded: LoadedDocument | undefined,
    dry: boolean,
    call?: Call,
  ): MaybePromise<Verdict> {
    const connection = connectionOf((operation.context as Context).request);
    if (!connection) return adapter.check(requestOf(operation), { loaded, dry });
    return after(connection.admit(operation, loaded, dry), (admission) => {
      if (call) call.admission = admission;
      else admission.release();
      return admission.verdict;
    });
  }

  /**
   * Runs one call of `app.graphql` under the guard. The call has to be wrapped, because no Mercurius hook receives the
   * operation name, and no hook that runs before parsing can supply the response.
   */
  async function decide(run: Run, operation: Operation): Promise<[Verdict | undefined, ExecutionResult?]> {
    const { query, document, variables, operationName, schema } = operation;
    const context = operation.context as Context;
    const oversized = adapter.batchViolation(context.operationsCount ?? 1);
    if (oversized) return [core.refuse([oversized], requestOf(operation))];

    const source = document ?? query;
    const loaded = malformation(operation) ? undefined : core.load(source as string | DocumentNode, schema);
    // Mercurius validates the document, and coerces the variables, before any hook that can refuse.
    const early =
      !loaded || loaded.mustBeCheckedFirst() || loaded.hasDoubtfulVariables(operationName, variables ?? {})
        ? await check(operation, loaded, true)
        : undefined;
    if (early && !early.ok) return [early];
    const call: Call = { operation, loaded, variables: { ...variables }, verdict: undefined };
    calls.add(context, call);
    try {
      const result = await run(source, context, call.variables, operationName);
      return [call.verdict, result];
    } catch (cause) {
      // If Mercurius refused the request first, use the guard's errors, so that they are the same on every server.
      const verdict = call.verdict ?? (await check(operation, loaded, true));
      if (!verdict.ok) return [verdict];
      void verdict.settle(NO_RESULT);
      const { errors } = (cause ?? {}) as { errors?: GraphQLError[] };
      throw Array.isArray(errors) ? Object.assign(cause as Error, { errors: core.sanitize(errors) }) : cause;
    } finally {
      calls.remove(context, call);
      call.admission?.release();
    }
  }

  async function guarded(
    run: Run,
    ...[source, context = {}, variables, operationName]: Parameters<Run>
  ): Promise<ExecutionResult> {
    const { reply, operationsCount } = context;
    const earlier = assignedUsers.get(context);
    if (earlier && earlier.reply !== reply && key !== false && earlier.user === context[key]) delete context[key];
    const ownsReply = reply !== undefined && (operationsCount !== undefined || !answering.has(reply));
    if (ownsReply) answering.add(reply);

    const text = typeof source === 'object' && source !== null ? { document: source } : { query: source };
    const operation = {
      ...text,
      variables: variables || undefined,
      operationName,
      schema: app.graphql.schema,
      context,
    };
    const [verdict, result = {}] = await decide(run, operation as Operation).finally(
      () => ownsReply && answering.delete(reply),
    );
    if (!verdict) return result;
    // Return a refusal rather than throw it. If thrown, two or more errors would be sent with status 200, and a socket
    // would receive only one of them.
    const sent = verdict.ok
      ? adapter.finish(verdict, result)
      : withExtensions<ExecutionResult>(
          { data: null, errors: verdict.errors.map((error) => error.toJSON() as GraphQLError) },
          verdict,
        );
    if (ownsReply) reply.headers?.(verdict.headers);
    // One member of a batch does not set the HTTP status. Mercurius treats its own errors the same way.
    const isOneOfMany = operationsCount !== undefined && !adapter.batchViolation(operationsCount);
    if (ownsReply && !verdict.ok && !isOneOfMany) reply.code?.(adapter.statusOf(verdict));
    return sent;
  }

  app.graphql = new Proxy(app.graphql, {
    apply: (target, self, args: Parameters<Run>) =>
      guarded((...own) => Reflect.apply(target, self, own), args[0], args[1] ?? {}, args[2], args[3]),
  });
  // Refusing an oversized batch here produces one error, rather than one for each member.
  app.addHook('preValidation', (request, reply, done) => {
    const violation =
      Array.isArray(request.body) && isBatchRoute(request) && adapter.batchViolation(request.body.length);
    if (!violation) return done();
    const refusal = core.refuse([violation], { headers: headerRecord(request.headers) });
    reply.code(adapter.statusOf(refusal)).send({ data: null, errors: refusal.errors });
  });

  app.addHook('onReady', async () => {
    adapter.prepare(app.graphql.schema);
    const lost = unwrappedFields(app.graphql.schema);
    if (lost.length === 0) return;
    throw new Error(
      `The resolvers of ${someOf(lost)} were replaced after withMiddleware or withAccessRules, as Mercurius's "resolvers" and "loaders" ` +
        'do. Apply it last: schemaTransforms: (schema) => withMiddleware(schema, ...).',
    );
  });

  app.graphql.addHook('preExecution', async function checkCall(_schema, document, hookContext, variables) {
    const context = hookContext as unknown as Context;
    // No call is found if the application kept a reference to `app.graphql` from before it was wrapped. A document with
    // only one operation can still be checked.
    const isFirstHook = !hasEarlierHook(context, 'preExecution', checkCall);
    const call = calls.take(context, variables, !isFirstHook);
    const { schema } = app.graphql;
    const isAsSent = isFirstHook && call?.operation.schema === schema && !hasEarlierHook(context, 'preValidation');
    const loaded = isAsSent ? call.loaded : core.load(document, schema);
    const verdict = await check(
      isAsSent ? { ...call.operation, validated: true } : { ...call?.operation, document, variables, schema, context },
      loaded,
      false,
      call,
    );
    if (call) call.verdict = verdict;
    // Throw, because errors that this hook returns do not stop the execution.
    if (!verdict.ok)
      throw Object.assign(new Error('Refused by the guard.'), {
        errors: verdict.errors,
        statusCode: adapter.statusOf(verdict),
      });
    if (verdict.user && key !== false && context[key] !== verdict.user)
      assignedUsers.set(context, { reply: context.reply, user: verdict.user });
    setUser(context, key, verdict);
    if (verdict.schema !== schema) return { schema: verdict.schema, document: verdict.document };
    // Mercurius compiles only a document that it has cached, so a new one needs no look at what JIT would make of it.
    const isCached = seen.has(document);
    seen.add(document);
    if (call && isCached && mayCompile(schema, document, variables, core.hasRequestRules)) return undefined;
    // Returning a document makes Mercurius execute it without JIT.
    return { document: loaded?.hasSeveralOperations ? verdict.document : document };
  });
}

/**
 * Puts a guard in front of Mercurius, WebSockets included. Register it after Mercurius, on the same Fastify instance.
 *
 * - A new document is parsed twice, and a valid one is validated twice.
 * - Invalid text is refused before other hooks can mend it.
 * - Several validation errors get status 400, where Mercurius alone sends 200. That can fail audit 7B9B of
 *   graphql-http's `auditServer`.
 * - Do not combine a hook that replaces the variables with concurrent `app.graphql` calls that share a context. Those
 *   calls are still checked, but lose their operation name and their refund.
 * - Mercurius's hooks see each subscription under an id that the plugin assigns. Mercurius 14 does not tell them which
 *   subscription is starting, so there subscriptions with the same text start one after another.
 * - The schema's `subscribe` functions are wrapped in place, to close a subscription that is stopped while it starts.
 *
 * @example await app.register(mercuriusPortcullis, { guard });
 */
export const mercuriusPortcullis: (app: FastifyInstance, options: PluginOptions) => Promise<void> = Object.assign(
  plugin,
  {
    // fastify-plugin would set these. They make the plugin apply to the instance itself rather than to a child scope.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'graphql-portcullis',
  },
);
