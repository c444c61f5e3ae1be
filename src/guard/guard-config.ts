import type { GraphQLSchema } from 'graphql';
import { bearerToken } from '../auth/tokens/token-sources';
import { type CostOptions, DEFAULT_COST_OPTIONS } from '../cost/options';
import { type ErrorStyle, errorReporter } from '../errors/violation';
import { oncePer } from '../memo';
import { blocksValidation, type DocumentCheck, isWrapped, type RequestCheck, type RuleSpec } from '../rules/core/rule';
import type { GuardOptions } from './types';
import { Views } from './views';

export type DocumentSpec = RuleSpec<DocumentCheck>;

/** A guard's options, with its rules sorted into the stages of a request. */
export class GuardConfig {
  /** Document rules that apply to every caller and can refuse. Their results are cached together. */
  readonly early: readonly DocumentSpec[];
  /** Document rules under `when` or `reportOnly`, which need the caller. */
  readonly wrapped: readonly DocumentSpec[];
  /** The rules in `wrapped` that skip standard validation when they refuse a document. */
  readonly conditionalBlockers: readonly DocumentSpec[];
  readonly foreign: readonly DocumentSpec[];
  readonly request: readonly RuleSpec<RequestCheck>[];
  /** The rules that `hidden` wraps. They are in the other lists too, for the few things that a view cannot leave out. */
  readonly hidden: readonly RuleSpec[];
  readonly viewsOf: (schema: GraphQLSchema) => Views = oncePer(
    (schema: GraphQLSchema) => new Views(schema, this.hidden, this.request),
  );
  private knownOnlyHidden: GuardConfig | undefined = undefined;
  /** Whether a hook takes summaries. If not, the guard never reads the clock. */
  readonly isObserved: boolean;
  readonly stopOnFirstError: boolean;
  readonly fastValidation: boolean;
  readonly maxTokens: number;
  readonly cost: CostOptions;
  readonly style: ErrorStyle;
  readonly token: NonNullable<GuardOptions['token']>;
  readonly onError: (cause: unknown) => void;

  constructor(
    readonly specs: readonly RuleSpec[],
    readonly options: Omit<GuardOptions, 'rules'>,
  ) {
    for (const { check } of specs) if (check.needsResolvers) throw new TypeError(check.needsResolvers);
    const documents = specs.filter((spec): spec is DocumentSpec => spec.check.scope === 'document');
    const own = documents.filter(({ check }) => check.role !== 'foreign');
    this.early = own.filter((spec) => !isWrapped(spec));
    this.wrapped = own.filter(isWrapped);
    this.conditionalBlockers = this.wrapped.filter(blocksValidation);
    this.foreign = documents.filter(({ check }) => check.role === 'foreign');
    this.request = specs
      .filter((spec): spec is RuleSpec<RequestCheck> => spec.check.scope === 'request')
      .sort((a, b) => Number(a.check.last === true) - Number(b.check.last === true));
    this.hidden = specs.filter(({ isHidden }) => isHidden);
    this.isObserved = Boolean(options.onVerdict ?? options.onResult);
    this.stopOnFirstError = options.stopOnFirstError === true;
    this.fastValidation = options.fastValidation ?? true;
    this.maxTokens = Math.min(...this.early.map(({ check }) => check.maxTokens ?? Number.POSITIVE_INFINITY));
    this.cost = options.cost ?? DEFAULT_COST_OPTIONS;
    this.style = { revealDetails: options.revealDetails ?? true, hideSuggestions: options.hideSuggestions ?? true };
    this.token = options.token ?? bearerToken();
    this.onError = errorReporter(options.onError);
  }

  /** Throws if a rule does not fit the schema. */
  prepare(schema: GraphQLSchema): void {
    for (const { check } of this.specs) check.prepare?.({ schema, cost: this.cost });
    if (this.hidden.length > 0) this.viewsOf(schema);
  }

  onlyHidden(): GuardConfig {
    this.knownOnlyHidden ??= new GuardConfig(this.hidden, { identify: this.options.identify });
    return this.knownOnlyHidden;
  }
}
