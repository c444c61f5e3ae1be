import type { BaseContext, GraphQLRequestContext, GraphQLRequestListener, GraphQLResponse } from '@apollo/server';
import type { DocumentNode, GraphQLError } from 'graphql';
import { headerRecord } from '../../auth/headers';
import { warnOnce } from '../../errors/warn';
import { type LoadedDocument, NO_RESULT } from '../../guard/guard-core';
import type { GuardRequest, Verdict } from '../../guard/types';
import { ignore } from '../../maybe-promise';
import { idOf } from '../../schema/views/full-schema';
import type { Adapter } from '../adapter';
import { asView } from '../as-view';
import { setUser } from '../context';
import { addressOf, type ServerRequest, serverRequest } from '../request';
import { withExtensions } from '../results';
import { DocumentHandover, hashOf, ParsedQueries } from './documents';

/**
 * Apollo turns an error thrown before parsing into a 500. So a refused query is replaced with this harmless one, and
 * the refusal is thrown from a later hook.
 */
const STAND_IN = '{__typename}';

const UNUSED_STORE =
  "apolloPlugin's documentStore has no effect, so Apollo parses every request again. The store works only with " +
  'dangerouslyDisableValidation, and with a plugin that belongs to one server. Call apolloPlugin once for each server.';

/** What the requests of one plugin share. */
export class PluginState {
  readonly documentStore: DocumentHandover = new DocumentHandover();
  readonly parsed: ParsedQueries = new ParsedQueries();
  servers = 0;
  /** Plugins cannot read `dangerouslyDisableValidation`, so this records what Apollo did with the last query it parsed. */
  lastValidation: 'skipped' | 'run' | undefined = undefined;

  constructor(readonly adapter: Adapter) {}

  /** A request does not say which server it belongs to, so nothing is known of a plugin that serves several. */
  get serverSkipsValidation(): boolean {
    return this.servers === 1 && this.lastValidation === 'skipped';
  }
}

/** One request on its way through Apollo, which calls the public methods as hooks. */
export class ApolloRequest<Context extends BaseContext> implements GraphQLRequestListener<Context> {
  didResolveSource: GraphQLRequestListener<Context>['didResolveSource'] = undefined;
  private verdict: Verdict | undefined = undefined;
  private firstQuery: string | undefined = undefined;
  private loadedSource: string | DocumentNode | undefined = undefined;
  private loaded: LoadedDocument | undefined = undefined;
  private handedOver: DocumentNode | undefined = undefined;
  private validation: 'cached' | 'skipped' | 'run' = 'cached';
  private isResolved = false;

  constructor(
    private readonly plugin: PluginState,
    private readonly context: GraphQLRequestContext<Context>,
  ) {}

  /** Checks a document that Apollo must not parse or validate. */
  async start(): Promise<this> {
    const { request } = this.context;
    const guardValidates = this.plugin.serverSkipsValidation;
    this.firstQuery = request.query;
    if (this.load()?.mustBeCheckedFirst(!guardValidates)) this.verdict = await this.refusal();
    if (this.verdict) Object.assign(request, { query: STAND_IN, extensions: undefined, operationName: undefined });
    else if (guardValidates && this.plugin.documentStore.isInUse)
      this.didResolveSource = async ({ queryHash }) => this.handOver(queryHash);
    return this;
  }

  async parsingDidStart(): Promise<void> {
    this.validation = 'skipped';
    this.plugin.parsed.expect(this.context, this.unchangedSource);
  }

  async validationDidStart({ document }: Parsed): Promise<(errors?: readonly Error[]) => Promise<void>> {
    this.validation = 'run';
    return async (errors) => {
      if (!errors) this.plugin.parsed.markValid(document);
    };
  }

  async didResolveOperation({ document }: Parsed): Promise<void> {
    const { plugin, context } = this;
    const { adapter, documentStore, parsed } = plugin;
    this.isResolved = true;
    if (this.validation !== 'cached') plugin.lastValidation = this.validation;
    if (documentStore.isInUse && !plugin.serverSkipsValidation) warnOnce(documentStore, UNUSED_STORE);
    this.verdict ??= await adapter.check(this.describe(parsed.isValid(document)), { loaded: this.load() });
    const { verdict } = this;
    if (!verdict.ok) throw verdict.errors[0];
    if (verdict.schema !== context.schema || (this.loaded?.hasSeveralOperations && context.document === document)) {
      const run = asView(context.schema, verdict);
      Object.assign(context, { document: run.document, operation: run.operation });
    }
    // Apollo's response cache builds its key from the source, and must keep the views apart.
    if (verdict.schema !== context.schema)
      Object.assign(context, { source: `${context.source}\n# view ${idOf(verdict.schema)}` });
    setUser(context.contextValue, adapter.contextKey, verdict);
  }

  async didEncounterErrors({ errors }: { readonly errors: readonly GraphQLError[] }): Promise<void> {
    // If Apollo found the document invalid, the guard's errors are used, so that they are the same on every server.
    // Under `hidden` that goes for any refusal, or a hidden name would get another error than an unknown one.
    const isJudged = this.validation !== 'cached' || (this.plugin.adapter.core.hides && this.load());
    if (!this.isResolved && isJudged) this.verdict ??= await this.refusal();
    // A hook can throw only one error. Apollo formats this same array afterwards, so it is changed in place.
    const list = errors as GraphQLError[];
    if (this.verdict && !this.verdict.ok) list.splice(0, list.length, ...this.verdict.errors);
    else if (!this.isResolved) list.splice(0, list.length, ...this.plugin.adapter.core.sanitize(list));
  }

  async willSendResponse({ response: { http, body } }: { readonly response: GraphQLResponse }): Promise<void> {
    const { verdict, context } = this;
    const { adapter, documentStore } = this.plugin;
    if (this.didResolveSource && context.queryHash) documentStore.withdraw(context.queryHash);
    if (!verdict) return;
    if (body.kind !== 'single') body.initialResult = withExtensions(body.initialResult, verdict);
    else if (verdict.ok) body.singleResult = adapter.finish(verdict, body.singleResult);
    else body.singleResult = withExtensions(body.singleResult, verdict);
    if (verdict.ok) void verdict.settle(NO_RESULT);
    for (const [name, value] of Object.entries(verdict.headers)) http.headers.set(name, value);
    // A batch gets status 200, because its other operations may have run and a client must not retry them.
    if (!verdict.ok) http.status = context.requestIsBatched ? 200 : adapter.statusOf(verdict);
  }

  describe(validated: boolean): ServerRequest {
    const { context, source } = this;
    const { variables, operationName, http } = context.request;
    const contextValue = context.contextValue as Record<string, unknown>;
    const document = source === context.document ? context.document : undefined;
    const query = document ? context.source : (source as string | undefined);
    return serverRequest(
      { query, document, variables, operationName, schema: context.schema, validated, context: contextValue },
      headerRecord(http?.headers),
      addressOf(contextValue.req) ?? addressOf(contextValue.request),
    );
  }

  /**
   * Another plugin may rewrite the request, and a persisted query has no text at first. So the request is read anew each
   * time, and what counts is the last thing that Apollo has made of it: the document, else the source.
   */
  private get source(): string | DocumentNode | undefined {
    const { document, source = this.context.request.query } = this.context;
    if (!document) return source;
    return document === this.handedOver ? this.loadedSource : (this.plugin.parsed.textOf(document) ?? document);
  }

  /** Apollo hashes and parses its own copy of the text. A plugin may change `source`, as to redact it for a log. */
  private get unchangedSource(): string | undefined {
    return this.context.source === this.firstQuery ? this.firstQuery : undefined;
  }

  private load(): LoadedDocument | undefined {
    const { source, context } = this;
    if (source !== this.loadedSource) {
      const isReadable = source && (typeof source === 'string' || source === context.document);
      this.loaded = isReadable ? this.plugin.adapter.core.load(source, context.schema) : undefined;
    }
    this.loadedSource = source;
    return this.loaded;
  }

  private async refusal(): Promise<Verdict | undefined> {
    const dry = await this.plugin.adapter.check(this.describe(false), { loaded: this.load(), dry: true });
    return dry.ok ? undefined : dry;
  }

  private handOver(queryHash: string): void {
    const document = this.load()?.document;
    if (!document || (this.unchangedSource === undefined && hashOf(document) !== queryHash)) return;
    this.handedOver = document;
    this.plugin.documentStore.offer(queryHash, document);
  }
}

interface Parsed {
  readonly document: DocumentNode;
}

/** Limits the batch size by counting operations, because Apollo has no hook for a batch and does not give its size. */
export class BatchLimit {
  /** Keyed by the response head, which all operations in a batch share. */
  private readonly sizes = new WeakMap<object, number>();
  private readonly refusals = new WeakSet<object>();

  constructor(private readonly adapter: Adapter) {}

  /**
   * Lets an operation continue if its batch is within the limit. Otherwise the first operation throws, which ends the
   * whole batch with one error. The promises of the other operations never settle, so they do no more work.
   */
  async join(head: object, request: GuardRequest): Promise<void> {
    const place = (this.sizes.get(head) ?? 0) + 1;
    this.sizes.set(head, place);
    // Apollo starts all operations of a batch synchronously, so the size is known after one microtask.
    await undefined;
    const violation = this.adapter.batchViolation(this.sizes.get(head) as number);
    if (!violation) return;
    if (place > 1) return new Promise(ignore);
    const refusal = this.adapter.core.refuse([violation], request);
    const [error] = refusal.errors;
    Object.assign(error?.extensions ?? {}, { http: { status: this.adapter.statusOf(refusal) } });
    this.refusals.add(error as object);
    throw error;
  }

  /** Apollo turns an error from `requestDidStart` into a 500, unless `unexpectedErrorProcessingRequest` rethrows it. */
  rethrow(error: Error): void {
    if (this.refusals.has(error)) throw error;
  }
}
