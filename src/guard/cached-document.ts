import type { DocumentNode, GraphQLSchema, OperationTypeNode } from 'graphql';
import type { Cached } from '../cache/document-cache';
import { DocumentProfile, type OperationProfile } from '../document/profile';
import type { Violation } from '../errors/violation';
import { declaredBy } from '../inputs/declare';
import { type Inputs, rejectedVariables } from '../inputs/rejected';
import { remember } from '../memo';
import { blocksValidation, type DocumentCheck } from '../rules/core/rule';
import { noOperation } from '../rules/core/violations';
import { forecastOf } from '../validate/fast-validate';
import { isQuickToValidate, mayBeSlowToRefuse, standardViolations } from '../validate/standard-rules';
import { checkLimits, type LimitResult, runDocumentRule } from './document-rules';
import type { GuardConfig } from './guard-config';
import type { LoadedDocument } from './guard-core';
import type { GuardRequest } from './types';

const NONE: readonly Violation[] = [];
const BYTES_PER_VIOLATION = 500;
const BYTES_PER_NODE = 60;
/** A view shares the document's nodes, and needs only its own profile. */
const BYTES_PER_VIEW = 1000;
const VIEW_BYTES_PER_DEFINITION = 500;

/** A document, with the results of the stages that depend only on the document. Nothing here depends on a caller. */
export class CachedDocument implements Cached, LoadedDocument {
  acceptedBytes = 0;
  /** Whether `onVerdict` has been called for a request with this document. */
  isSummarized = false;
  /** The time that the guard has spent on the document outside `check`. The next summary takes it. */
  spentMs = 0;
  /** Whether a server's own parser made the document, which may then differ from what the text says. */
  hasCustomParser = false;
  /** The errors of standard validation, once it has run. */
  invalid: readonly Violation[] | undefined = undefined;
  private knownLimits: LimitResult | undefined = undefined;
  private byRule: Map<DocumentCheck, readonly Violation[]> | undefined = undefined;
  private byView: WeakMap<GraphQLSchema, CachedDocument> | undefined = undefined;
  /** For a document in a view: the size that the full document has counted for it. */
  private countedBytes = 0;
  /** Whether the guard must validate the document before a server does, because it may be invalid or slow to refuse. */
  private mustValidateFirst: boolean | undefined = undefined;

  constructor(
    private readonly config: GuardConfig,
    readonly schema: GraphQLSchema,
    /** Undefined if the text was refused without being parsed. */
    readonly profile: DocumentProfile | undefined,
    readonly text?: string,
    private ownBytes = 0,
  ) {}

  /** Marks a document that has no profile with the reason. */
  refuse(violations: readonly Violation[]): this {
    this.knownLimits = { violations: this.weigh(violations), blocked: true };
    return this;
  }

  get bytes(): number {
    return this.ownBytes + (this.profile?.derivedBytes ?? 0);
  }

  /** Returns this document as a view of the schema reads it. Only a parsed document has views. */
  inView(view: GraphQLSchema): CachedDocument {
    if (view === this.schema) return this;
    this.byView ??= new WeakMap();
    let found = this.byView.get(view);
    if (!found) {
      const { document, tokens } = this.profile as DocumentProfile;
      const bytes = BYTES_PER_VIEW + VIEW_BYTES_PER_DEFINITION * document.definitions.length;
      found = new CachedDocument(this.config, view, new DocumentProfile(view, document, tokens), this.text, bytes);
      this.byView.set(view, found);
    }
    return found;
  }

  /** Adds to this entry's size what a document from `inView` has grown by. */
  count(inView: CachedDocument): void {
    if (inView === this) return;
    this.ownBytes += inView.bytes - inView.countedBytes;
    inView.countedBytes = inView.bytes;
  }

  get document(): DocumentNode | undefined {
    return this.profile?.document;
  }

  get hasSyntaxError(): boolean {
    return this.knownLimits?.violations[0]?.rule === 'parse';
  }

  get hasSeveralOperations(): boolean {
    return (this.profile?.operations.length ?? 0) > 1;
  }

  operationType(operationName: string | null | undefined): OperationTypeNode | undefined {
    return this.profile?.select(operationName)?.node.operation;
  }

  /** The result of the document rules that apply to every caller, and of the fixed limits. */
  limits(): LimitResult {
    if (this.knownLimits) return this.knownLimits;
    const result = checkLimits(this.config, this.profile as DocumentProfile);
    // The result is not cached if a rule threw, because the rule may succeed next time.
    if (result.hasFault) return result;
    this.weigh(result.violations);
    this.knownLimits = result;
    return result;
  }

  /** Returns one rule's violations for the whole document, or for one operation. Throws if the rule throws. */
  violationsOf(check: DocumentCheck, operation?: OperationProfile): readonly Violation[] {
    const profile = this.profile as DocumentProfile;
    const { roots, operations } = profile;
    const run = (definitions: readonly OperationProfile[]) =>
      this.weigh(runDocumentRule(this.config, profile, check, definitions, false));
    if (operation && operations.length > 1)
      return operation.fact(check, () => run([operation, ...roots.slice(operations.length)]));
    this.byRule ??= new Map();
    return remember(this.byRule, check, () => run(roots));
  }

  /** Whether a rule under `when` would block standard validation of this document for any caller that it applies to. */
  mayBeBlocked(): boolean {
    for (const { check } of this.config.conditionalBlockers) if (this.violationsOf(check).length > 0) return true;
    return false;
  }

  /** Returns the result of standard validation, or undefined for a large document that is already refused. */
  validation(isRefused: boolean, isTrusted = false): readonly Violation[] | undefined {
    const profile = this.profile as DocumentProfile;
    if (isRefused && !isQuickToValidate(profile)) return undefined;
    const { style, fastValidation } = this.config;
    this.invalid ??= this.weigh(
      standardViolations(profile, style.hideSuggestions ? 'none' : isTrusted ? 'all' : 'affordable', fastValidation),
    );
    return this.invalid;
  }

  mustBeCheckedFirst(serverValidates = true): boolean {
    return this.timed(() => {
      const { profile } = this;
      if (!profile || this.limits().violations.length > 0 || this.mayBeBlocked()) return true;
      if (serverValidates && !this.invalid && this.mustValidateFirst === undefined) {
        const forecast = this.config.fastValidation ? forecastOf(this.schema, profile.document) : 'likely';
        if (forecast === 'valid') this.invalid = NONE;
        else this.mustValidateFirst = forecast === 'doubtful' || mayBeSlowToRefuse(profile);
      }
      if (serverValidates && !this.mustValidateFirst && !this.invalid) return false;
      return this.validation(false)?.length !== 0;
    });
  }

  hasDoubtfulVariables(operationName: string | null | undefined, variables: Inputs): boolean {
    const operation = this.profile?.select(operationName);
    return !operation || rejectedVariables(declaredBy(operation), variables).length > 0;
  }

  blockers(): readonly Violation[] | undefined {
    const { violations, blocked } = this.limits();
    if (!blocked || !this.profile || this.profile.oversized) return blocked ? violations : undefined;
    // With `stopOnFirstError` any rule blocks, but only these say that the document is too large.
    const found = this.config.early.filter(blocksValidation).flatMap(({ check }) => this.violationsOf(check));
    return found.length > 0 ? found : undefined;
  }

  validate(params?: Pick<GuardRequest, 'operationName'>): readonly Violation[] {
    return this.timed(() => {
      const hides = this.config.hidden.length > 0;
      const { violations, blocked } = hides ? { violations: NONE, blocked: false } : this.limits();
      if (blocked) return violations;
      const invalid = hides || this.mayBeBlocked() ? NONE : this.validation(violations.length > 0);
      if (invalid?.length !== 0) return [...violations, ...(invalid ?? NONE)];
      if (!params || !this.profile || this.operationType(params.operationName)) return invalid;
      return [...violations, noOperation(this.profile, params.operationName)];
    });
  }

  /** After its first request, a document takes too little time to be worth reading the clock. */
  private timed<T>(work: () => T): T {
    if (this.isSummarized || !this.config.isObserved) return work();
    const startedAt = performance.now();
    const result = work();
    this.spentMs += performance.now() - startedAt;
    return result;
  }

  /** Adds the size of violations that will be stored here to the entry's size. */
  private weigh(violations: readonly Violation[]): readonly Violation[] {
    for (const { message, nodes } of violations)
      this.ownBytes += BYTES_PER_VIOLATION + 2 * message.length + BYTES_PER_NODE * (nodes?.length ?? 0);
    return violations.length === 0 ? NONE : violations;
  }
}
