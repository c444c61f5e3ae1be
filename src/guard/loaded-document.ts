import type { DocumentNode, GraphQLSchema, OperationTypeNode } from 'graphql';
import type { AnalyzedDocument } from '../cache/analyzed-document';
import type { Violation } from '../errors/violation';
import { type Inputs, rejectedVariables } from '../profile/variables/rejected-variables';
import { noOperation } from '../rules/core/violations';
import { forecastOf } from '../validate/fast-validate';
import { mayBeSlowToRefuse } from '../validate/standard-rules';
import type { GuardConfig } from './guard-config';
import { documentLimits, mayBeBlocked } from './stages/limit';
import { validationOf } from './stages/validate';
import type { GuardRequest } from './types';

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
    return !operation || rejectedVariables(operation.variables, variables).length > 0;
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
