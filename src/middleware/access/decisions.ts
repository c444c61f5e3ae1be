import { type GraphQLResolveInfo, Kind } from 'graphql';
import { GivenInputs } from '../../auth/access/input-shapes';
import { forbidden, type Protection, unauthenticated } from '../../auth/access/requirement';
import { isSignedIn } from '../../auth/caller';
import { headerRecord, type Origin, originOf, type RequestHeaders } from '../../auth/headers';
import { tokenProblemOf } from '../../auth/tokens/auth-failure';
import { Work } from '../../document/work';
import { type BareViolation, toError, type Violation } from '../../errors/violation';
import { ambiguityOf } from '../../inputs/rejected';
import type { VariableSource } from '../../inputs/variables';
import { after, attempt, type MaybePromise, notify } from '../../maybe-promise';
import type { Asking, Requirement } from '../../rules/core/rule';
import {
  type AnyUser,
  type Caller,
  isWrapped,
  type RequestInfo,
  type RuleSpec,
  type WhenClause,
} from '../../rules/core/rule';
import { executedVariables } from '../../schema/versions';
import { type Reporting, reportFault } from '../execution';
import { type AnyPredicate, refusalOf } from './predicates';

/** Why access is denied, as the client is to see it, or null if the caller is allowed. */
export type Denial = Violation | null;

interface HttpRequest {
  readonly headers?: RequestHeaders;
  readonly ip?: unknown;
  readonly socket?: { readonly remoteAddress?: string };
}

/**
 * Caches the access decisions of one execution. Each predicate, policy and requirement is evaluated once, however many
 * fields need it.
 */
export class Decisions implements Asking {
  private readonly answers = new Map<object, unknown>();
  private knownInfo: RequestInfo | undefined;
  private knownGiven: GivenInputs | undefined;
  /** Set if the executor may have misread a variable. No protected field can then be judged. */
  private readonly ambiguous: BareViolation | undefined;

  constructor(
    private readonly user: AnyUser | undefined,
    private readonly caller: Caller | undefined,
    private readonly context: unknown,
    private readonly resolving: GraphQLResolveInfo,
    private readonly settings: Reporting & { readonly revealDetails: boolean },
  ) {
    this.ambiguous = ambiguousVariable(resolving);
  }

  get info(): RequestInfo {
    const { schema, operation, fragments } = this.resolving;
    const { headers, ip } = originOf(this.context) ?? requestIn(this.context);
    this.knownInfo ??= {
      schema,
      document: { kind: Kind.DOCUMENT, definitions: [operation, ...Object.values(fragments)] },
      operation,
      operationName: operation.name?.value,
      user: this.user,
      variables: executedVariables(this.resolving).coerced,
      headers,
      ip,
      context: this.context,
    };
    return this.knownInfo;
  }

  /** Has no step limit, because the executor has already read these values and this only searches them once more. */
  get given(): GivenInputs {
    const source = (name: string): VariableSource | undefined => {
      const { coerced, sources } = executedVariables(this.resolving);
      if (!Object.hasOwn(coerced, name) || coerced[name] === undefined) return undefined;
      if (!sources) return { value: coerced[name], isCoerced: true };
      const { value } = (sources[name] ?? {}) as { value?: unknown };
      const node = this.resolving.operation.variableDefinitions?.find(
        ({ variable }) => variable.name.value === name,
      )?.defaultValue;
      return value === undefined && node ? { node, scope: undefined } : { value };
    };
    this.knownGiven ??= new GivenInputs({ source, work: new Work(Number.POSITIVE_INFINITY), reads: 0 });
    return this.knownGiven;
  }

  /**
   * Calls `decide` once per key, and repeats its result or its exception for the rest of the execution. After a promise
   * has settled, later calls get its outcome synchronously.
   */
  once<T>(key: object, decide: () => MaybePromise<T>): MaybePromise<T> {
    if (!this.answers.has(key)) {
      const keep = <Answer>(answer: Answer): Answer => {
        this.answers.set(key, answer);
        return answer;
      };
      keep(
        attempt(decide, keep, (cause) => {
          keep(new Failure(cause));
          throw cause;
        }),
      );
    }
    const answer = this.answers.get(key);
    if (answer instanceof Failure) throw answer.cause;
    return answer as MaybePromise<T>;
  }

  /** Returns the error for the first of the protections whose requirements the caller does not meet, or null. */
  deny(spec: RuleSpec, protections: readonly Protection[]): MaybePromise<Denial> {
    const { ambiguous } = this;
    if (ambiguous) return this.error(spec, ambiguous);
    if (protections.length === 0) return null;
    return this.under(spec, () => first(protections, (protection) => this.violation(protection)));
  }

  /** Returns the error for a call that the predicate does not allow, or null. */
  test(spec: RuleSpec, predicate: AnyPredicate, call: Parameters<AnyPredicate>): MaybePromise<Denial> {
    if (this.ambiguous) return this.error(spec, this.ambiguous);
    return this.under(spec, () =>
      after(predicate(...call), (answer) =>
        answer === true ? null : refusalOf(answer, this.user !== undefined || isSignedIn(call[2]), call[2], call[3]),
      ),
    );
  }

  /** Applies a rule's `when` and `reportOnly`. As in a guard, a rule that only reports does not deny by throwing. */
  private under(spec: RuleSpec, find: () => MaybePromise<BareViolation | null>): MaybePromise<Denial> {
    const error = (violation: BareViolation | null): Denial => (violation ? this.error(spec, violation) : null);
    if (!isWrapped(spec)) return after(find(), error);
    const unmet = () => first(spec.conditions, (clause) => after(this.holds(clause), (yes) => !yes || null));
    return attempt(
      () => after(unmet(), (isExempt) => (isExempt ? null : find())),
      error,
      (cause) => {
        if (spec.listeners.length === 0) throw cause;
        reportFault(cause, this.resolving, this.settings);
        return null;
      },
    );
  }

  private holds(clause: WhenClause): MaybePromise<boolean> {
    return this.once(clause, () => after(clause.holds(this.info), Boolean));
  }

  private violation(protection: Protection): MaybePromise<BareViolation | null> {
    const { caller } = this;
    if (!caller) return unauthenticated(protection, tokenProblemOf(this.context));
    const isMet = (need: Requirement) => this.once(need, () => need.metBy(caller, this));
    return first(protection.needs, (need) => after(isMet(need), (met) => (met ? null : forbidden(protection, need))));
  }

  private error({ check, listeners }: RuleSpec, found: BareViolation): Denial {
    const violation = { ...found, rule: check.name };
    if (listeners.length === 0)
      return this.settings.revealDetails
        ? violation
        : { ...violation, message: found.vagueMessage ?? found.message, details: undefined };
    for (const listener of listeners) notify(() => listener(toError(violation), this.info), this.settings.onError);
    return null;
  }
}

/** Finds a variable that the guard would refuse for its name. */
function ambiguousVariable(info: GraphQLResolveInfo): BareViolation | undefined {
  for (const { variable } of info.operation.variableDefinitions ?? []) {
    const name = variable.name.value;
    if (!(name in Object.prototype)) continue;
    const value = executedVariables(info).coerced[name];
    const ambiguity = ambiguityOf(name, value !== undefined && value !== Reflect.get({}, name));
    if (ambiguity) return { code: 'BAD_USER_INPUT', message: `Variable "$${name}" ${ambiguity}` };
  }
  return undefined;
}

/** Without an adapter, the headers and the IP address are read from an HTTP request in the context, if there is one. */
function requestIn(context: unknown): Origin {
  const { req, request, reply } = (context ?? {}) as {
    req?: HttpRequest;
    request?: HttpRequest;
    reply?: { request?: HttpRequest };
  };
  const http = req ?? request ?? reply?.request;
  return {
    headers: headerRecord(http?.headers),
    ip: typeof http?.ip === 'string' ? http.ip : http?.socket?.remoteAddress,
  };
}

class Failure {
  constructor(readonly cause: unknown) {}
}

/** Tries the items in order, and returns the first result that is not null. */
export function first<Item, Result>(
  items: readonly Item[],
  find: (item: Item) => MaybePromise<Result | null>,
  from = 0,
): MaybePromise<Result | null> {
  for (let index = from; index < items.length; index++) {
    const found = find(items[index] as Item);
    if (found instanceof Promise) return found.then((result) => result ?? first(items, find, index + 1));
    if (found !== null) return found;
  }
  return null;
}
