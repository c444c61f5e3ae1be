import type { DocumentNode, GraphQLError, GraphQLSchema } from 'graphql';
import { callerOf, isUser } from '../auth/caller';
import { passReceipt } from '../budget/receipt';
import { someCostOptions } from '../cost/options';
import { sanitizeError } from '../errors/sanitize';
import { internalError, misconfigured, type Violation } from '../errors/violation';
import { after, assertSync, isThenable, type MaybePromise, notify } from '../maybe-promise';
import { aBoolean, aFunction, anything, aPositiveCount, isRecord, oneOf, orFalse, shape } from '../options/expect';
import { flattenRules, specOf } from '../rules/core/create-rule';
import type { AnyUser } from '../rules/core/rule';
import { badRequest } from '../rules/core/violations';
import { assertFullySupported } from '../schema/versions';
import type { CachedDocument } from './cached-document';
import { DocumentStore } from './document-store';
import { GuardConfig } from './guard-config';
import { type CheckOptions, CORE, type GuardCore, type LoadedDocument, malformation, type Parser } from './guard-core';
import { refusal } from './refusal';
import { GuardedRequest, NO_OPTIONS } from './request';
import { reportResult } from './result';
import { runStages, type Stage, stagesOf } from './run-stages';
import { type Circumstances, summarize } from './summary';
import type { CacheStats, Guard, GuardOptions, GuardRequest, Refusal, Verdict } from './types';
import { reportFaults, tellListeners, verdictOf } from './verdict';

const someOptions = shape({
  schema: anything,
  rules: anything,
  authenticate: aFunction,
  token: aFunction,
  onInvalidToken: oneOf('refuse', 'anonymous'),
  identify: aFunction,
  cost: someCostOptions,
  cache: orFalse(shape({ maxEntries: aPositiveCount, maxBytes: aPositiveCount })),
  stopOnFirstError: aBoolean,
  revealDetails: aBoolean,
  hideSuggestions: aBoolean,
  fastValidation: aBoolean,
  formatError: aFunction,
  onVerdict: aFunction,
  onResult: aFunction,
  onError: aFunction,
});

/**
 * Creates a guard, which runs your rules on each request before execution. The guard caches what depends only on the
 * document, and checks each caller separately. This function throws if an option is invalid, or if a rule's target is
 * not in the schema.
 *
 * @example
 * const guard = createGuard({ schema, rules: [presets.recommended(), requireAuth('mutation')] });
 * const verdict = await guard.check({ query, variables, headers });
 */
export function createGuard<User = AnyUser>(options: GuardOptions<User>): Guard<User> {
  assertFullySupported('createGuard');
  someOptions(options, 'createGuard: options');
  if (options.onInvalidToken === 'anonymous' && !options.authenticate)
    throw new TypeError('createGuard: options.onInvalidToken has no effect without authenticate.');
  const specs = flattenRules(options.rules, 'createGuard: options.rules').map(specOf);
  const core = new CachingGuard(new GuardConfig(specs, { ...(options as unknown as GuardOptions) }));
  // An adapter does this itself, as it may give the resolvers a copy of the context.
  const check = (request: GuardRequest): MaybePromise<Verdict> => {
    const context = request?.context;
    if (!isRecord(context)) return core.check(request);
    return after(core.check(request), (verdict) => {
      passReceipt(verdict, context);
      return verdict;
    });
  };
  const guard: Guard = {
    check,
    checkSync(request) {
      const verdict = check(request);
      if (!isThenable(verdict)) return verdict;
      throw new Error(
        'guard.checkSync cannot wait for an asynchronous authenticate, rule or store. Use "await guard.check()".',
      );
    },
    schemaFor: (user, schema) => core.schemaFor(user, schema),
    cacheStats: () => core.stats(),
  };
  return Object.defineProperty(guard, CORE, { value: core }) as Guard<User>;
}

/** The implementation of a guard. It runs the stages, and keeps a cache of documents for each schema. */
export class CachingGuard implements GuardCore {
  readonly usesAddress: boolean;
  readonly hasRequestRules: boolean;
  readonly usesCaller: boolean;
  readonly hides: boolean;
  readonly ownSchema: GraphQLSchema | undefined;
  private readonly stages: readonly Stage[];
  private readonly counts = { hits: 0, misses: 0 };
  private readonly stores = new WeakMap<GraphQLSchema, DocumentStore | Violation>();
  private latest: DocumentStore | undefined;

  constructor(private readonly config: GuardConfig) {
    this.stages = stagesOf(config);
    this.usesAddress = config.request.some(({ check }) => check.usesAddress);
    this.hasRequestRules = config.request.length > 0;
    this.usesCaller = this.hasRequestRules || config.specs.some(({ conditions }) => conditions.length > 0);
    this.hides = config.hidden.length > 0;
    this.ownSchema = config.options.schema;
    if (this.ownSchema !== undefined) this.prepare();
  }

  prepare(schema: GraphQLSchema = this.ownSchema as GraphQLSchema): GraphQLSchema {
    return this.open(schema).schema;
  }

  schemaFor(user: unknown, given: GraphQLSchema | undefined = this.ownSchema ?? this.latest?.schema): GraphQLSchema {
    if (isThenable(user)) throw new TypeError('guard.schemaFor needs the user, and not a promise of one.');
    const { config } = this;
    const schema = this.prepare(given);
    if (!this.hides) return schema;
    return config.viewsOf(schema).of(isUser(user) ? callerOf(user, config.options.identify) : undefined).schema;
  }

  stats(): CacheStats {
    return { ...this.counts, entries: this.latest?.cache?.entries ?? 0, bytes: this.latest?.cache?.bytes ?? 0 };
  }

  load(source: string | DocumentNode, schema: GraphQLSchema | undefined, parser?: Parser): LoadedDocument | undefined {
    const startedAt = this.config.isObserved ? performance.now() : undefined;
    const store = this.storeFor(schema);
    if (!(store instanceof DocumentStore)) return undefined;
    const document = typeof source === 'string' ? store.forText(source, parser) : store.forDocument(source);
    // The document is cached now, because the server may refuse it without ever calling `check`.
    if (document.acceptedBytes === 0) store.keep(document, false);
    if (startedAt !== undefined && !document.isSummarized) document.spentMs += performance.now() - startedAt;
    return document;
  }

  check(given: GuardRequest, options: CheckOptions = NO_OPTIONS): MaybePromise<Verdict> {
    const { loaded, dry } = options;
    const startedAt = this.config.isObserved ? performance.now() : undefined;
    let request: GuardedRequest | undefined;
    try {
      const malformed = malformation(given);
      const store = malformed ? badRequest(malformed) : this.storeFor(given.schema);
      if (!(store instanceof DocumentStore)) return this.refuse([store], given, loaded, startedAt);
      const document =
        (loaded as CachedDocument | undefined) ??
        (given.document ? store.forDocument(given.document) : store.forText(given.query as string));
      request = new GuardedRequest(this.config, document, given, dry ? 'dry' : 'request', options);
      const outcome = runStages(this.stages, request);
      if (!(outcome instanceof Promise)) return this.conclude(store, outcome, startedAt);
      return outcome
        .then((finished) => this.conclude(store, finished, startedAt))
        .catch((cause) => this.fail(cause, given, document, startedAt, request));
    } catch (cause) {
      return this.fail(cause, given, request?.fullDocument ?? loaded, startedAt, request);
    }
  }

  refuse(
    violations: readonly Violation[],
    given: GuardRequest,
    loaded?: LoadedDocument,
    startedAt?: number,
    request?: GuardedRequest,
  ): Refusal {
    const document = loaded as CachedDocument | undefined;
    return this.announce(refusal(this.config, violations), given, { startedAt, document, request });
  }

  fail(
    cause: unknown,
    given: GuardRequest,
    loaded?: LoadedDocument,
    startedAt?: number,
    request?: GuardedRequest,
  ): Refusal {
    this.config.onError(cause);
    return this.refuse([internalError('guard')], given, loaded, startedAt, request);
  }

  errorsOf(violations: readonly Violation[]): readonly GraphQLError[] {
    return refusal(this.config, violations).errors;
  }

  sanitize<E extends { readonly message: string }>(errors: readonly E[]): E[] {
    return errors.map((error) => (this.config.style.hideSuggestions ? sanitizeError(error) : error));
  }

  findToken(request: GuardRequest): string | undefined {
    return assertSync(this.config.token(request), 'The token') || undefined;
  }

  reportError(cause: unknown): void {
    this.config.onError(cause);
  }

  private conclude(store: DocumentStore, request: GuardedRequest, startedAt: number | undefined): Verdict {
    const document = request.fullDocument;
    reportFaults(request);
    const verdict = verdictOf(request);
    const dry = request.mode === 'dry';
    document.count(request.document);
    store.keep(document, verdict.ok && !dry);
    if (verdict.ok && dry) {
      if (startedAt !== undefined) document.spentMs += performance.now() - startedAt;
      return verdict;
    }
    tellListeners(request);
    return this.config.isObserved ? this.announce(verdict, request.given, { startedAt, document, request }) : verdict;
  }

  private announce<V extends Verdict>(verdict: V, request: GuardRequest, circumstances: Circumstances): V {
    const { config } = this;
    const { onVerdict, onResult } = config.options;
    if (!onVerdict && !(onResult && verdict.ok)) return verdict;
    notify(() => {
      const summary = summarize(config, verdict, request, circumstances);
      if (onResult && verdict.ok) reportResult(config, verdict, summary);
      return onVerdict?.(verdict, request, summary);
    }, config.onError);
    return verdict;
  }

  private open(schema: GraphQLSchema): DocumentStore {
    const known = this.stores.get(schema);
    this.latest = known instanceof DocumentStore ? known : new DocumentStore(this.config, schema, this.counts);
    this.stores.set(schema, this.latest);
    return this.latest;
  }

  private storeFor(given: GraphQLSchema | undefined): DocumentStore | Violation {
    const schema = (given ?? this.ownSchema) as GraphQLSchema;
    if (this.latest && this.latest.schema === schema) return this.latest;
    const known = this.stores.get(schema);
    if (known && !(known instanceof DocumentStore)) return known;
    try {
      return this.open(schema);
    } catch (cause) {
      this.config.onError(cause);
      const violation = misconfigured('guard', cause);
      if (isRecord(schema)) this.stores.set(schema, violation);
      return violation;
    }
  }
}
