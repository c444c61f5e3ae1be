import type { DocumentNode, GraphQLSchema, OperationTypeNode } from 'graphql';
import type { Cached } from '../cache/document-cache';
import type { DocumentProfile } from '../document/profile';
import type { Violation } from '../errors/violation';
import { declaredBy } from '../inputs/declare';
import { type Inputs, rejectedVariables } from '../inputs/rejected';
import type { DocumentCheck } from '../rules/core/rule';
import { noOperation } from '../rules/core/violations';
import { forecastOf } from '../validate/fast-validate';
import { mayBeSlowToRefuse } from '../validate/standard-rules';
import type { GuardConfig } from './guard-config';
import { documentLimits, mayBeBlocked } from './stages/limit';
import { validationOf } from './stages/validate';
import type { GuardRequest } from './types';

/** The result of the document rules that apply to every caller. */
export interface DocumentRuleResult {
  readonly violations: readonly Violation[];
  /** Whether standard validation must not run on the document. */
  readonly blocked: boolean;
}

const NONE: readonly Violation[] = [];
const BYTES_PER_VIOLATION = 500;
const BYTES_PER_NODE = 60;

/** A document, with the results of the stages that depend only on the document. Nothing here depends on a caller. */
export class AnalyzedDocument implements Cached {
  acceptedBytes = 0;
  /** Whether `onVerdict` has been called for a request with this document. */
  isSummarized = false;
  /** Whether a server's own parser made the document, which may then differ from what the text says. */
  hasCustomParser = false;
  /** `limits`, `validation` and `byRule` are each undefined until their stage has run. */
  limits: DocumentRuleResult | undefined = undefined;
  validation: readonly Violation[] | undefined = undefined;
  byRule: Map<DocumentCheck, readonly Violation[]> | undefined = undefined;
  /** Whether the guard must validate the document before a server does, because it may be invalid or slow to refuse. */
  mustValidateFirst: boolean | undefined = undefined;

  constructor(
    /** Undefined if the text was refused without being parsed. */
    readonly profile: DocumentProfile | undefined,
    readonly text?: string,
    private ownBytes = 0,
  ) {}

  static refused(violations: readonly Violation[], text?: string, bytes?: number): AnalyzedDocument {
    const analyzed = new AnalyzedDocument(undefined, text, bytes);
    analyzed.limits = { violations: analyzed.weigh(violations), blocked: true };
    return analyzed;
  }

  get bytes(): number {
    return this.ownBytes + (this.profile?.derivedBytes ?? 0);
  }

  /** Adds the size of these violations to the entry's size. Call it for violations that will be stored here. */
  weigh(violations: readonly Violation[]): readonly Violation[] {
    for (const { message, nodes } of violations) {
      this.ownBytes += BYTES_PER_VIOLATION + 2 * message.length + BYTES_PER_NODE * (nodes?.length ?? 0);
    }
    return violations.length === 0 ? NONE : violations;
  }
}

/** What an adapter can learn about a document before the caller is known. Pass it to `check` to save a look-up. */
export interface LoadedDocument {
  readonly schema: GraphQLSchema;
  /** Undefined if the text was refused without being parsed. */
  readonly document: DocumentNode | undefined;
  /** Whether the text is within the limits but is not valid GraphQL syntax. */
  readonly hasSyntaxError: boolean;
  readonly hasSeveralOperations: boolean;
  /** Returns undefined if the name selects no operation. */
  operationType(operationName: string | null | undefined): OperationTypeNode | undefined;
  /** Whether the guard must give a verdict before a server parses or validates the document itself. */
  mustBeCheckedFirst(serverValidates?: boolean): boolean;
  /** Whether the variables may be invalid. If so, a server that coerces them early needs the guard's verdict first. */
  hasDoubtfulVariables(operationName: string | null | undefined, variables: Inputs): boolean;
  /** Replaces a server's validation. Returns the violations that prevent execution whoever the caller is. */
  validate(params?: Pick<GuardRequest, 'operationName'>): readonly Violation[];
}

export class DocumentHandle implements LoadedDocument {
  constructor(
    private readonly config: GuardConfig,
    readonly schema: GraphQLSchema,
    readonly analyzed: AnalyzedDocument,
    /** The time that the guard spent on this request before `check`, for the summary. */
    public spentMs = 0,
  ) {}

  get document(): DocumentNode | undefined {
    return this.analyzed.profile?.document;
  }

  get hasSyntaxError(): boolean {
    return this.analyzed.limits?.violations[0]?.rule === 'parse';
  }

  get hasSeveralOperations(): boolean {
    return (this.analyzed.profile?.operations.length ?? 0) > 1;
  }

  operationType(operationName: string | null | undefined): OperationTypeNode | undefined {
    return this.analyzed.profile?.select(operationName)?.node.operation;
  }

  mustBeCheckedFirst(serverValidates = true): boolean {
    const { config, analyzed } = this;
    if (!analyzed.profile || documentLimits(config, analyzed).violations.length > 0 || mayBeBlocked(config, analyzed))
      return true;
    if (!serverValidates) return this.validate().length > 0;
    if (!analyzed.validation && analyzed.mustValidateFirst === undefined) {
      const forecast = config.fastValidation ? forecastOf(this.schema, analyzed.profile.document) : 'likely';
      if (forecast === 'valid') analyzed.validation = [];
      else analyzed.mustValidateFirst = forecast === 'doubtful' || mayBeSlowToRefuse(analyzed.profile);
    }
    if (!analyzed.mustValidateFirst && !analyzed.validation) return false;
    return this.validate().length > 0;
  }

  hasDoubtfulVariables(operationName: string | null | undefined, variables: Inputs): boolean {
    const operation = this.analyzed.profile?.select(operationName);
    return !operation || rejectedVariables(declaredBy(operation), variables).length > 0;
  }

  validate(params?: Pick<GuardRequest, 'operationName'>): readonly Violation[] {
    const { config, analyzed } = this;
    const { violations, blocked } = documentLimits(config, analyzed);
    if (blocked) return violations;
    const invalid = mayBeBlocked(config, analyzed) ? [] : validationOf(config, analyzed, violations.length > 0);
    if (invalid?.length !== 0) return [...violations, ...(invalid ?? [])];
    if (!params || !analyzed.profile || this.operationType(params.operationName)) return invalid;
    return [...violations, noOperation(analyzed.profile, params.operationName)];
  }
}

/** Used when the guard has `onVerdict`. It times the validation that an adapter requests before `check`. */
export class TimedDocumentHandle extends DocumentHandle {
  override mustBeCheckedFirst(serverValidates?: boolean): boolean {
    return this.timed(() => super.mustBeCheckedFirst(serverValidates));
  }

  override validate(params?: Pick<GuardRequest, 'operationName'>): readonly Violation[] {
    return this.timed(() => super.validate(params));
  }

  private timed<T>(work: () => T): T {
    // The total is read first so that time is not counted twice, because one timed method calls the other.
    const { spentMs } = this;
    const startedAt = performance.now();
    const result = work();
    this.spentMs = spentMs + performance.now() - startedAt;
    return result;
  }
}
