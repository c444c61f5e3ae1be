import type { ApolloServerPlugin, BaseContext, GraphQLRequestContext, GraphQLRequestListener } from '@apollo/server';
import type { GraphQLError } from 'graphql';
import { headerRecord } from '../../auth/headers';
import { warnOnce } from '../../errors/warn';
import type { Guard, Verdict } from '../../guard/types';
import type { AnyUser } from '../../rules/core/rule';
import { linkSupergraph } from '../../schema/supergraph';
import {
  Adapter,
  type AdapterOptions,
  addressOf,
  BATCH_OPTIONS,
  type BatchOptions,
  HTTP_OPTIONS,
  type HttpOptions,
  type ServerRequest,
  serverRequest,
  withExtensions,
} from '../adapter';
import { setUser } from '../context';
import { tooOld } from '../unsupported';
import { BatchLimit } from './batch-limit';
import { type ApolloDocumentStore, DocumentHandover } from './document-store';

export interface ApolloOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<User, Context>,
    BatchOptions,
    HttpOptions {}

export interface PortcullisApolloPlugin<Context extends BaseContext> extends ApolloServerPlugin<Context> {
  /**
   * Pass this as Apollo's `documentStore` and set `dangerouslyDisableValidation`, so each query is parsed only once.
   */
  readonly documentStore: ApolloDocumentStore;
}

/**
 * Apollo turns an error thrown before parsing into a 500. So a refused query is replaced with this harmless one, and
 * the refusal is thrown from a later hook.
 */
const STAND_IN = '{__typename}';

const UNUSED_STORE =
  "apolloPlugin's documentStore works only with dangerouslyDisableValidation, so Apollo now parses and validates every " +
  'request. Set both options, or neither.';

const OLDEST = 'Apollo Server 4.3';

/**
 * Creates a plugin that runs a guard on each request to Apollo Server 4 or 5. It does not cover WebSockets, which need
 * `graphqlWsOptions`.
 *
 * @example new ApolloServer({ schema, plugins: [apolloPlugin(guard)] });
 */
export function apolloPlugin<User = AnyUser, Context extends BaseContext = BaseContext>(
  guard: Guard<User>,
  options: ApolloOptions<NoInfer<User>, Context> = {},
): PortcullisApolloPlugin<Context> {
  const adapter = new Adapter('apolloPlugin', guard, options, { ...BATCH_OPTIONS, ...HTTP_OPTIONS });
  const { core } = adapter;
  const batches = new BatchLimit(adapter);
  const documentStore = new DocumentHandover();
  /** Plugins cannot read `dangerouslyDisableValidation`, so this records whether Apollo validates what it parses. */
  const seen = { validating: false, skipping: false };

  async function requestDidStart(context: GraphQLRequestContext<Context>): Promise<GraphQLRequestListener<Context>> {
    // Early releases of Apollo Server 4 hide batches from plugins, and cannot be recognized at start-up.
    if (context.requestIsBatched === undefined) throw tooOld(adapter.name, OLDEST);
    const { request, response, schema } = context;
    const contextValue = context.contextValue as Record<string, unknown>;
    const { query, variables, operationName } = request;
    const described = (validated: boolean): ServerRequest =>
      serverRequest(
        { query: query ?? context.source, variables, operationName, schema, validated, context: contextValue },
        headerRecord(request.http?.headers),
        addressOf(contextValue.req) ?? addressOf(contextValue.request),
      );
    if (context.requestIsBatched) await batches.join(response.http, described(false));

    let verdict: Verdict | undefined;
    let loaded = typeof query === 'string' && query !== '' ? core.load(query, schema) : undefined;
    const refusal = async (): Promise<Verdict | undefined> => {
      const dry = await adapter.check(described(false), { loaded, dry: true });
      return dry.ok ? undefined : dry;
    };
    const guardValidates = seen.skipping && !seen.validating;
    if (loaded?.mustBeCheckedFirst(!guardValidates)) verdict = await refusal();
    if (verdict) Object.assign(request, { query: STAND_IN, extensions: undefined, operationName: undefined });

    let validation: 'cached' | 'skipped' | 'run' = 'cached';
    let operationResolved = false;
    const handsOver = guardValidates && documentStore.isInUse && !verdict;
    const handOver = async ({ source, queryHash }: { source: string; queryHash: string }): Promise<void> => {
      // The text of an automatic persisted query is known only now.
      loaded ??= core.load(source, schema);
      if (loaded?.document) documentStore.offer(queryHash, loaded.document);
    };
    return {
      didResolveSource: handsOver ? handOver : undefined,
      async parsingDidStart() {
        validation = 'skipped';
      },
      async validationDidStart() {
        validation = 'run';
        seen.validating = true;
        if (documentStore.isInUse) warnOnce(documentStore, UNUSED_STORE);
      },
      async didResolveOperation() {
        operationResolved = true;
        seen.skipping ||= validation === 'skipped';
        const validated = validation === 'run' || (validation === 'cached' && seen.validating && !seen.skipping);
        verdict ??= await adapter.check(described(validated), { loaded });
        if (!verdict.ok) throw verdict.errors[0];
        setUser(contextValue, adapter.contextKey, verdict);
      },
      async didEncounterErrors({ errors }) {
        // If Apollo found the document invalid, the guard's errors are used, so that they are the same on every server.
        if (!operationResolved && validation !== 'cached') verdict ??= await refusal();
        // A hook can throw only one error. Apollo formats this same array afterwards, so it is changed in place.
        const list = errors as GraphQLError[];
        if (verdict && !verdict.ok) list.splice(0, list.length, ...verdict.errors);
        else if (!operationResolved) list.splice(0, list.length, ...core.sanitize(list));
      },
      async willSendResponse({ response: { http, body } }) {
        if (handsOver && context.queryHash) documentStore.withdraw(context.queryHash);
        if (!verdict) return;
        for (const [name, value] of Object.entries(send(verdict, body))) http.headers.set(name, value);
        // A batch gets status 200, because its other operations may have run and a client must not retry them.
        if (!verdict.ok) http.status = context.requestIsBatched ? 200 : adapter.statusOf(verdict);
      },
    };
  }

  function send(
    verdict: Verdict,
    body: NonNullable<GraphQLRequestContext<Context>['response']['body']>,
  ): Record<string, string> {
    if (body.kind !== 'single') body.initialResult = withExtensions(body.initialResult, verdict);
    else
      body.singleResult = verdict.ok
        ? adapter.finish(verdict, body.singleResult)
        : withExtensions(body.singleResult, verdict);
    return verdict.headers;
  }

  return {
    documentStore,
    async serverWillStart(server) {
      // Only Apollo Server 2 and 3 have this property.
      if (server && 'serverlessFramework' in server) throw tooOld(adapter.name, OLDEST);
      return {
        // Called at start-up, and again whenever a gateway's supergraph changes.
        schemaDidLoadOrUpdate({ apiSchema, coreSupergraphSdl }) {
          if (coreSupergraphSdl) linkSupergraph(apiSchema, coreSupergraphSdl);
          core.prepare(apiSchema);
        },
      };
    },
    requestDidStart,
    async unexpectedErrorProcessingRequest({ error }) {
      batches.rethrow(error);
    },
  };
}
