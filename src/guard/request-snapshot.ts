import { headerRecord } from '../auth/headers';
import type { OperationProfile } from '../profile/operation-profile';
import {
  type Inputs,
  NO_INPUTS,
  type RejectedVariable,
  rejectedVariables,
  sizeOf,
} from '../profile/variables/rejected-variables';
import { InputCopier } from './input-copier';
import type { GuardRequest } from './types';

/** The variables of a refused request are read only up to this size, as measured by `sizeOf`. */
const ALLOWANCE = 5000;

/** A request as it was when the guard was called. The original object may change while the guard awaits something. */
export class RequestSnapshot {
  variables: Inputs;
  headers: GuardRequest['headers'];
  readonly ip: string | undefined;
  readonly context: unknown;
  readonly validated: boolean;
  readonly operationName: string | null | undefined;
  private isCopied = false;
  private knownSmall: boolean | undefined = undefined;
  private knownRejected: readonly RejectedVariable[] | undefined = undefined;

  constructor(
    request: GuardRequest,
    private readonly operation: OperationProfile | undefined,
  ) {
    this.variables = request.variables ?? NO_INPUTS;
    this.operationName = request.operationName;
    this.headers = request.headers;
    this.ip = typeof request.ip === 'string' ? request.ip : undefined;
    this.context = request.context;
    this.validated = request.validated === true;
  }

  /** The variables are checked once, when `readVariables` or a `when` predicate first needs them. */
  get rejected(): readonly RejectedVariable[] {
    this.knownRejected ??= rejectedVariables(this.declared, this.variables);
    return this.knownRejected;
  }

  hasSmallVariables(): boolean {
    this.knownSmall ??=
      sizeOf(
        this.declared.map(({ name }) => this.variables[name]),
        ALLOWANCE,
      ) <= ALLOWANCE;
    return this.knownSmall;
  }

  /**
   * Copies the headers and variables, and must be called before every wait. A synchronous request is never copied, and
   * neither are variables that no rule will read.
   */
  copyOnce(isSparing: boolean): void {
    if (this.isCopied) return;
    this.isCopied = true;
    this.headers = headerRecord(this.headers);
    if (isSparing && !this.hasSmallVariables()) return;
    const unread = new Set(this.rejected.flatMap(({ variable, isSmall }) => (isSmall ? [] : variable)));
    const copier = new InputCopier();
    const variables: Record<string, unknown> = Object.create(null);
    for (const variable of this.declared) {
      if (!Object.hasOwn(this.variables, variable.name)) continue;
      const value = this.variables[variable.name];
      variables[variable.name] = unread.has(variable) ? value : copier.copy(value, variable.type);
    }
    this.variables = variables;
  }

  private get declared(): OperationProfile['variables'] {
    return this.operation?.variables ?? [];
  }
}
