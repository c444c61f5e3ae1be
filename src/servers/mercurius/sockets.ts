import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { DocumentNode, GraphQLError, GraphQLSchema } from 'graphql';
import type {} from 'mercurius';
import { nestsDeeperThan } from '../../document/limits';
import type { LoadedDocument } from '../../guard/guard-core';
import type { Refusal } from '../../guard/types';
import { after, ignore } from '../../maybe-promise';
import { oncePer } from '../../memo';
import { isRecord } from '../../options/expect';
import { badRequest } from '../../rules/core/violations';
import type { Adapter } from '../adapter';
import type { Stop } from '../admission';
import { asView } from '../as-view';
import { Connection, MAX_FRAME_NESTING } from '../connection';
import { setUser } from '../context';
import type { SocketOptions } from '../options';
import type { Operation } from '../request';
import { hasEarlierHook, isSocketRoute } from './internals';
import { SubscriptionSource, Turns } from './subscription-source';

interface Socket {
  emit(event: string, ...args: unknown[]): boolean;
  send(data: unknown, ...rest: unknown[]): void;
  once(event: 'close', listener: () => void): unknown;
}

interface SocketServer {
  on(event: 'connection', listener: (socket: Socket, request: IncomingMessage) => void): object;
}

interface Subscription {
  readonly clientId: unknown;
  /**
   * The id that Mercurius sees instead of `clientId`. A client may reuse its ids, and the check of one operation must
   * never be applied to another.
   */
  readonly id: string;
  readonly operation: Operation;
  readonly loaded: LoadedDocument;
  end: () => void;
  /** Stops it if its token has expired. An event can come before the timer does. */
  checkExpiry?: () => void;
}

/**
 * Guards Mercurius's WebSockets by intercepting their incoming and outgoing frames. Hooks are not enough: Mercurius
 * does not validate subscriptions, parses them before any hook runs, passes neither the variables nor the operation
 * name to its hooks, and sends only one error.
 */
export function guardSockets(
  app: FastifyInstance,
  adapter: Adapter,
  options: SocketOptions,
): (request: FastifyRequest | undefined) => Connection | undefined {
  const taps = new WeakMap<object, FrameInterceptor>();
  const tapOf = (request: FastifyRequest | undefined): FrameInterceptor | undefined =>
    request?.raw && taps.get(request.raw);

  // The socket server belongs to a plugin inside Mercurius, so it can be reached only through an upgrade request.
  const upgrades = new WeakMap<object, FastifyRequest>();
  const watch = oncePer((server: SocketServer) =>
    server.on('connection', (socket, request) => {
      const upgrade = upgrades.get(request);
      if (!upgrade) return;
      taps.set(
        request,
        new FrameInterceptor(
          adapter,
          new Connection(adapter, options, upgrade, socket),
          socket,
          () => app.graphql.schema,
        ),
      );
    }),
  );
  app.addHook('onRequest', (request, _reply, done) => {
    const { websocketServer } = request.server as { websocketServer?: SocketServer };
    if (websocketServer && request.headers.upgrade !== undefined && isSocketRoute(request)) {
      upgrades.set(request.raw, request);
      watch(websocketServer);
    }
    done();
  });

  app.graphql.addHook(
    'preSubscriptionExecution',
    async function checkSubscription(
      schema: GraphQLSchema,
      document: DocumentNode,
      given: object,
      id?: string | number,
    ) {
      const context = given as { request?: FastifyRequest; user?: unknown };
      const isAsSent = !hasEarlierHook(context, 'preSubscriptionExecution', checkSubscription);
      if (!(await tapOf(context.request)?.check(id, document, schema, context, isAsSent)))
        throw new Error('The guard has not accepted this subscription.');
    },
  );

  return (request) => tapOf(request)?.connection;
}

class FrameInterceptor {
  private readonly byId = new Map<unknown, Subscription>();
  private readonly byClientId = new Map<unknown, Subscription>();
  private readonly prefix = `${crypto.randomUUID()}/`;
  /** Matches the start of an outgoing frame. Mercurius writes the type and id first, so events need not be parsed. */
  private readonly head = new RegExp(`^\\{"type":"(\\w+)","id":"(${this.prefix}\\d+)"`);
  private readonly emit: Socket['emit'];
  private readonly send: Socket['send'];
  private readonly turns = new Turns();
  /** Whether this Mercurius version passes the subscription's id to its hook. The first subscription reveals that. */
  private hookHasIds = false;
  private count = 0;
  private initialised = false;
  private stopType = 'stop';

  constructor(
    private readonly adapter: Adapter,
    readonly connection: Connection,
    socket: Socket,
    private readonly schema: () => GraphQLSchema,
  ) {
    this.emit = socket.emit.bind(socket);
    this.send = socket.send.bind(socket);
    socket.emit = (event, ...args) => (event === 'message' && this.takes(args[0])) || this.emit(event, ...args);
    socket.send = (data, ...rest) => {
      const frame = this.outgoing(data);
      if (frame !== undefined) this.send(frame, ...rest);
      else (rest.at(-1) as (() => void) | undefined)?.();
    };
    socket.once('close', () => {
      for (const subscription of this.byId.values()) this.forget(subscription);
    });
  }

  async check(
    given: unknown,
    document: DocumentNode,
    schema: GraphQLSchema,
    context: { user?: unknown },
    isAsSent: boolean,
  ): Promise<boolean> {
    this.hookHasIds = given !== undefined;
    const id = given ?? this.turns.current(document.loc?.source.body);
    this.turns.end(id);
    const subscription = this.byId.get(id);
    if (!subscription) return false;
    const { operation, loaded } = subscription;
    const admission = await (isAsSent && operation.schema === schema
      ? this.connection.admit({ ...operation, context }, loaded)
      : this.connection.admit({ ...operation, document, schema, context }));
    const { verdict } = admission;
    // The client may have stopped the subscription, or disconnected, while the check was running.
    if (!this.byId.has(id)) admission.end();
    else if (!verdict.ok) this.stop(subscription, verdict.errors);
    if (!verdict.ok || !this.byId.has(id)) return false;

    // Mercurius has parsed this document for this one subscription, and takes no other from a hook.
    if (verdict.schema !== schema)
      Object.assign(document, { definitions: asView(schema, verdict).document.definitions });
    const source = new SubscriptionSource(schema, context, () => admission.end());
    subscription.end = () => source.close();
    const stop: Stop = (errors) => this.byId.has(id) && this.stop(subscription, errors);
    admission.watch(stop);
    subscription.checkExpiry = () => admission.hasExpired && admission.expire(stop);
    setUser(context, this.adapter.contextKey, verdict);
    return true;
  }

  /** Returns true if the message was handled here, in which case the original must not reach Mercurius. */
  private takes(data: unknown): boolean {
    const message = parseFrame(data);
    if (message.type === 'connection_init') {
      this.connection.params = message.payload;
      this.initialised = true;
    }
    if (this.initialised && (message.type === 'start' || message.type === 'subscribe')) return this.start(message);
    const stopped = message.type === this.stopType && this.byClientId.get(message.id);
    if (stopped) this.stop(stopped);
    return Boolean(stopped);
  }

  private start(message: Record<string, unknown>): boolean {
    const { core } = this.adapter;
    const { id: clientId, payload } = message;
    this.stopType = message.type === 'start' ? 'stop' : 'complete';
    const { query, variables, operationName } = isRecord(payload) ? payload : ({} as Record<string, unknown>);
    const operation = { query, variables, operationName, schema: this.schema(), context: {} } as Operation;
    if (this.byClientId.has(clientId) || (typeof clientId !== 'string' && typeof clientId !== 'number')) {
      const { errors } = core.refuse([badRequest('Each open operation needs an id of its own.')], operation);
      this.sendErrors(isRecord(clientId) || Array.isArray(clientId) ? null : clientId, errors);
      return true;
    }
    const loaded = typeof query === 'string' ? core.load(query, operation.schema) : undefined;
    const selected = loaded?.operationType(operation.operationName);
    if (!loaded || !selected || nestsDeeperThan(message, MAX_FRAME_NESTING)) {
      // The message is malformed or too large, so refuse it before Mercurius parses or inspects it.
      const tooDeep = (): Refusal => core.refuse([badRequest('The message is nested too deeply.')], operation, loaded);
      void after(this.connection.admit(operation, loaded, true), (admission) => {
        admission.release();
        this.sendErrors(clientId, (admission.verdict.ok ? tooDeep() : admission.verdict).errors);
      });
      return true;
    }
    // Queries and mutations are checked later, when Mercurius passes them to `app.graphql`.
    if (selected !== 'subscription') return false;
    const subscription = { clientId, id: `${this.prefix}${this.count++}`, operation, loaded, end: ignore };
    this.byId.set(subscription.id, subscription);
    this.byClientId.set(clientId, subscription);
    const send = (): boolean => {
      const isWanted = this.byId.has(subscription.id);
      if (isWanted) this.forward({ ...message, id: subscription.id });
      return isWanted;
    };
    if (this.hookHasIds) send();
    else this.turns.join(subscription.id, query as string, send);
    return true;
  }

  /** Restores the client's id in an outgoing frame. Returns undefined if the frame's subscription has ended. */
  private outgoing(data: unknown): unknown {
    const head = typeof data === 'string' ? this.head.exec(data) : null;
    if (!head) return data;
    const [start, type, id] = head;
    const isLast = type === 'complete' || type === 'error';
    if (!isLast) this.byId.get(id)?.checkExpiry?.();
    const subscription = this.byId.get(id);
    if (isLast) this.turns.end(id);
    // Send the stop again: Mercurius ignores a stop that arrives while it is still subscribing.
    if (!subscription && !isLast) this.forward({ id, type: this.stopType });
    if (subscription && isLast) this.forget(subscription);
    if (!subscription) return undefined;
    const rest = head.input.slice(start.length);
    // Mercurius 14 sends the error as a plain string in both protocols, which makes a graphql-ws client disconnect.
    if (type === 'error' && this.stopType === 'complete' && rest.startsWith(',"payload":"'))
      return JSON.stringify({ type, id: subscription.clientId, payload: [{ message: parseFrame(data).payload }] });
    return `{"type":"${type}","id":${JSON.stringify(subscription.clientId)}${rest}`;
  }

  private stop(subscription: Subscription, errors?: readonly GraphQLError[]): void {
    this.forget(subscription);
    if (errors) this.sendErrors(subscription.clientId, errors);
    this.forward({ id: subscription.id, type: this.stopType });
  }

  private forget(subscription: Subscription): void {
    this.byId.delete(subscription.id);
    this.byClientId.delete(subscription.clientId);
    subscription.end();
  }

  private sendErrors(id: unknown, errors: readonly GraphQLError[]): void {
    // A subscriptions-transport-ws client keeps only the first error of an error frame, so send it a data frame.
    const frames =
      this.stopType === 'stop'
        ? [
            { type: 'data', id, payload: { errors } },
            { type: 'complete', id },
          ]
        : [{ type: 'error', id, payload: errors }];
    for (const frame of frames) this.send(JSON.stringify(frame), ignore);
  }

  private forward(message: object): void {
    this.emit('message', Buffer.from(JSON.stringify(message)), false);
  }
}

function parseFrame(data: unknown): Record<string, unknown> {
  try {
    // Mercurius's parser skips a byte-order mark, so this parser must accept the same frames.
    const message: unknown = JSON.parse(String(data).replace(/^\uFEFF/, ''));
    return isRecord(message) ? message : {};
  } catch {
    return {};
  }
}
