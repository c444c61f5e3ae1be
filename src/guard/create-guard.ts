import type { DocumentNode, GraphQLError, GraphQLSchema } from 'graphql';
import { someCostOptions } from '../cost/options';
import { sanitizeError } from '../errors/sanitize';
import { internalError, misconfigured, type Violation } from '../errors/violation';
import { atOnce, isThenable, type MaybePromise, notify } from '../maybe-promise';
import { aBoolean, aFunction, anything, aPositiveCount, isRecord, oneOf, orFalse, shape } from '../options/expect';
import { flattenRules, specOf } from '../rules/core/create-rule';
import type { AnyUser } from '../rules/core/rule';
import { badRequest } from '../rules/core/violations';
import { assertFullySupported } from '../schema/versions';
import { DocumentHandle, type LoadedDocument, TimedDocumentHandle } from './cached-document';
import { DocumentStore, type Parser } from './document-store';
import { GuardConfig } from './guard-config';
import { type CheckOptions, CORE, type GuardCore, malformation } from './guard-core';
import { Progress } from './request';
import { runStages, type Stage, stagesOf } from './run-stages';
import { refusal, reportFaults, tellListeners, verdictOf } from './stages/verdict';
import { type Circumstances, summarize } from './summary';
import type { CacheStats, Guard, GuardOptions, GuardRequest, Refusal, Verdict } from './types';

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
  onVerdict: aFunction,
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
  const guard: Guard = {
    check: (request) => core.check(request),
    checkSync(request) {
      const verdict = core.check(request);
      if (!isThenable(verdict)) return verdict;
      throw new Error(
        'guard.checkSync cannot wait for an asynchronous authenticate, rule or store. Use "await guard.check()".',
      );
    },
    cacheStats: () => core.stats(),
  };
  return Object.defineProperty(guard, CORE, { value: core }) as Guard<User>;
}

const NO_OPTIONS: CheckOptions = {};

/** The implementation of a guard. It runs the stages, and keeps a cache of documents for each schema. */
export class CachingGuard implements GuardCore {
  readonly usesAddress: boolean;
  readonly hasRequestRules: boolean;
  readonly usesCaller: boolean;
  readonly ownSchema: GraphQLSchema | undefined;
  private readonly stages: readonly Stage[];
  /** Without this hook, the guard never reads the clock and builds no summary. */
  private readonly onVerdict: GuardOptions['onVerdict'];
  private readonly counts = { hits: 0, misses: 0 };
  private readonly stores = new WeakMap<GraphQLSchema, DocumentStore | Violation>();
  private latest: DocumentStore | undefined;

  constructor(private readonly config: GuardConfig) {
    this.stages = stagesOf(config);
    this.onVerdict = config.options.onVerdict;
    this.usesAddress = config.request.some(({ check }) => check.usesAddress);
    this.hasRequestRules = config.request.length > 0;
    this.usesCaller = this.hasRequestRules || config.specs.some(({ conditions }) => conditions.length > 0);
    this.ownSchema = config.options.schema;
    if (this.ownSchema !== undefined) this.prepare();
  }

  prepare(schema: GraphQLSchema = this.ownSchema as GraphQLSchema): GraphQLSchema {
    return this.open(schema).schema;
  }

  stats(): CacheStats {
    return { ...this.counts, entries: this.latest?.cache?.entries ?? 0, bytes: this.latest?.cache?.bytes ?? 0 };
  }

  load(source: string | DocumentNode, schema: GraphQLSchema | undefined, parser?: Parser): LoadedDocument | undefined {
    const startedAt = this.onVerdict && performance.now();
    const store = this.storeFor(schema);
    if (!(store instanceof DocumentStore)) return undefined;
    const analyzed = typeof source === 'string' ? store.forText(source, parser) : store.forDocument(source);
    // The document is cached now, because the server may refuse it without ever calling `check`.
    if (analyzed.acceptedBytes === 0) store.keep(analyzed, false);
    // Loading a cached document takes too little time to be worth reading the clock again.
    if (startedAt === undefined || analyzed.isSummarized)
      return new DocumentHandle(this.config, store.schema, analyzed);
    return new TimedDocumentHandle(this.config, store.schema, analyzed, performance.now() - startedAt);
  }

  check(request: GuardRequest, { loaded, token, dry = false }: CheckOptions = NO_OPTIONS): MaybePromise<Verdict> {
    const startedAt = this.onVerdict && performance.now();
    const handle = loaded as DocumentHandle | undefined;
    let progress: Progress | undefined;
    try {
      const malformed = malformation(request);
      if (malformed) return this.refuseAt([badRequest(malformed)], request, { startedAt, handle });
      const store = this.storeFor(request.schema);
      if (!(store instanceof DocumentStore)) return this.refuseAt([store], request, { startedAt, handle });
      const analyzed =
        handle?.analyzed ??
        (request.document ? store.forDocument(request.document) : store.forText(request.query as string));
      progress = new Progress(this.config, analyzed, request, dry ? 'dry' : 'request', token);
      const outcome = runStages(this.stages, progress);
      if (!(outcome instanceof Promise)) return this.conclude(store, outcome, handle, startedAt);
      return outcome
        .then((finished) => this.conclude(store, finished, handle, startedAt))
        .catch((cause) => this.failAt(cause, request, { startedAt, handle, progress }));
    } catch (cause) {
      return this.failAt(cause, request, { startedAt, handle, progress });
    }
  }

  refuse(violations: readonly Violation[], request: GuardRequest, loaded?: LoadedDocument): Refusal {
    return this.refuseAt(violations, request, { handle: loaded as DocumentHandle | undefined });
  }

  fail(cause: unknown, request: GuardRequest, loaded?: LoadedDocument): Refusal {
    return this.failAt(cause, request, { handle: loaded as DocumentHandle | undefined });
  }

  errorsOf(violations: readonly Violation[]): readonly GraphQLError[] {
    return refusal(this.config, violations).errors;
  }

  sanitize<E extends { readonly message: string }>(errors: readonly E[]): E[] {
    return errors.map((error) => (this.config.style.hideSuggestions ? sanitizeError(error) : error));
  }

  findToken(request: GuardRequest): string | undefined {
    return atOnce(this.config.token(request), 'The token') || undefined;
  }

  reportError(cause: unknown): void {
    this.config.onError(cause);
  }

  private conclude(
    store: DocumentStore,
    progress: Progress,
    handle: DocumentHandle | undefined,
    startedAt: number | undefined,
  ): Verdict {
    reportFaults(progress);
    const verdict = verdictOf(progress);
    const dry = progress.mode === 'dry';
    store.keep(progress.analyzed, verdict.ok && !dry);
    if (verdict.ok && dry) {
      if (handle && startedAt !== undefined) handle.spentMs += performance.now() - startedAt;
      return verdict;
    }
    tellListeners(progress);
    return this.onVerdict ? this.announce(verdict, progress.given, { startedAt, handle, progress }) : verdict;
  }

  private refuseAt(violations: readonly Violation[], request: GuardRequest, circumstances: Circumstances): Refusal {
    return this.announce(refusal(this.config, violations), request, circumstances);
  }

  private failAt(cause: unknown, request: GuardRequest, circumstances: Circumstances): Refusal {
    this.config.onError(cause);
    return this.refuseAt([internalError('guard')], request, circumstances);
  }

  private announce<V extends Verdict>(verdict: V, request: GuardRequest, circumstances: Circumstances): V {
    const { config, onVerdict } = this;
    if (onVerdict)
      notify(() => onVerdict(verdict, request, summarize(config, verdict, request, circumstances)), config.onError);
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
