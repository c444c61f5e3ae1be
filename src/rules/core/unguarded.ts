import type { ASTVisitor, GraphQLSchema, ValidationContext } from 'graphql';
import { DEFAULT_COST_OPTIONS } from '../../cost/options';
import { DocumentProfile } from '../../document/profile';
import { Work } from '../../document/work';
import { internalError, logError, misconfigured, toError, type Violation } from '../../errors/violation';
import { notify } from '../../maybe-promise';
import { assertOwnSchema } from '../../schema/types';
import { IS_FULLY_SUPPORTED, needsNewerGraphql } from '../../schema/versions';
import { blocksValidation, type RuleSpec } from './rule';
import { introspectionViolation, reporter, TOO_MUCH_WORK, tooLarge } from './violations';

/** `validate` looks up every kind of node on each visitor. Those look-ups miss fastest on this form of empty object. */
const NO_VISITOR: ASTVisitor = Object.setPrototypeOf({}, null);

/**
 * The state that this package's rules share during one call of `validate`. `validate` calls the rule functions outside
 * its try/catch, and `reportError` can throw. So the rules queue their violations here, and the first `Document`
 * visitor reports them.
 */
export class ValidationRun {
  /** Undefined when the schema cannot be used. */
  readonly profile: DocumentProfile | undefined;
  private queue: Violation[] = [];
  private blocked = false;
  /** Whether any rule of this package has refused the document. */
  refused = false;

  constructor(private readonly context: ValidationContext) {
    const schema: GraphQLSchema = context.getSchema();
    try {
      assertOwnSchema(schema);
    } catch (cause) {
      this.add([misconfigured('schema', cause)], true);
      return;
    }
    this.profile = new DocumentProfile(schema, context.getDocument());
  }

  add(violations: readonly Violation[], blocking: boolean): void {
    this.queue.push(...violations);
    this.refused ||= violations.length > 0;
    this.blocked ||= blocking && violations.length > 0;
  }

  /** Most documents break no rule. They get an empty visitor, so that `validate` has nothing to call. */
  visitor(): ASTVisitor {
    const { profile } = this;
    return this.queue.length > 0 || profile?.oversized || profile?.hasIntrospection
      ? { Document: () => this.flush() }
      : NO_VISITOR;
  }

  /**
   * Reports the queued violations. Returns null if the document is blocked, because returning null from a `Document`
   * visitor is the only way to stop the other rules.
   */
  flush(): null | undefined {
    if (this.profile?.oversized && !this.blocked) this.add([tooLarge(this.profile)], true);
    const answer = this.profile && !this.refused ? introspectionViolation(this.profile) : undefined;
    if (answer) this.add([answer], true);
    for (const violation of this.queue.splice(0)) this.context.reportError(toError(violation));
    return this.blocked ? null : undefined;
  }
}

const RUN: unique symbol = Symbol('graphql-portcullis.run');

export function runOf(context: ValidationContext & { [RUN]?: ValidationRun }): ValidationRun {
  // A property is much cheaper than a WeakMap entry, and the context lasts for only one call of `validate`.
  context[RUN] ??= new ValidationRun(context);
  return context[RUN];
}

/** Runs a rule that the application put directly into `validationRules`, without a guard. */
export function runUnguarded(spec: RuleSpec, context: ValidationContext): ASTVisitor {
  const run = runOf(context);
  const { profile } = run;
  const { check, conditions, listeners } = spec;
  if (check.scope === 'request' || conditions.length > 0 || spec.isHidden) warnOnce(spec);
  if (!profile || (profile.oversized && !(check.scope === 'document' && check.role === 'size'))) return run.visitor();

  const violations = runCheck(spec, profile, run.refused && listeners.length === 0);
  if (violations.length > 0 && listeners.length === 0) run.add(violations, blocksValidation(spec));
  for (const listener of listeners) {
    for (const violation of violations) notify(() => listener(toError(violation), undefined), logError);
  }
  return run.visitor();
}

function runCheck({ check, isHidden }: RuleSpec, profile: DocumentProfile, isRefused: boolean): readonly Violation[] {
  if (isHidden && profile.hasIntrospection)
    return isRefused
      ? []
      : [misconfigured('hidden', `hidden cannot answer introspection without a guard. ${NEEDS_GUARD}`)];
  if (check.scope === 'request' && !IS_FULLY_SUPPORTED)
    return [misconfigured(check.name, needsNewerGraphql(check.name))];
  try {
    check.prepare?.({ schema: profile.schema, cost: DEFAULT_COST_OPTIONS });
  } catch (cause) {
    return [misconfigured(check.name, cause)];
  }
  const violations: Violation[] = [];
  const report = reporter(check.name, violations);
  const work = new Work(profile.stepLimit(isRefused));
  try {
    const isChecked = work.attempt(() =>
      check.scope === 'document'
        ? void check.check({ profile, roots: profile.roots, cost: DEFAULT_COST_OPTIONS, work }, report)
        : profile.operations.every((operation) => check.checkUnguarded(operation, report, work)),
    );
    const problem = `cannot check this document without the request's user or variables.`;
    if (isChecked === false) return [misconfigured(check.name, `${check.name} ${problem} ${THE_FIX}`)];
  } catch (cause) {
    logError(cause);
    return [internalError(check.name)];
  }
  return work.exhausted && violations.length === 0 && !isRefused && !profile.oversized ? [TOO_MUCH_WORK] : violations;
}

const THE_FIX = IS_FULLY_SUPPORTED
  ? 'Give it to createGuard() and a server adapter, or wrap it in forRequest().'
  : needsNewerGraphql('A request rule');
const NEEDS_GUARD = 'Give it to createGuard() and a server adapter.';
const warned = new WeakSet<object>();

function warnOnce({ check, conditions, isHidden }: RuleSpec): void {
  const subject = conditions[0] ?? check;
  if (warned.has(subject)) return;
  warned.add(subject);
  const name = conditions.length > 0 ? 'when' : isHidden ? 'hidden' : check.name;
  console.warn(
    `graphql-portcullis: ${name} is a request rule, but is in validationRules, where it cannot see the caller or the ` +
      `variables and so fails closed. ${isHidden ? NEEDS_GUARD : THE_FIX}`,
  );
}
