import type { FieldNode, GraphQLError, GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import { isAccessCheck } from '../../auth/access/access-rule';
import type { FieldAccess } from '../../auth/access/access-table';
import { protectionsOf } from '../../auth/access/entities';
import type { Protection } from '../../auth/access/requirement';
import { admittedCaller, adopt, type Identify, isUser } from '../../auth/caller';
import { wantOrigins } from '../../auth/headers';
import { errorReporter, toError } from '../../errors/violation';
import { after, all, attempt, ignoreRejection, type MaybePromise } from '../../maybe-promise';
import { hiddenSlot, oncePer } from '../../memo';
import { aBoolean, aFunction, shape } from '../../options/expect';
import { flattenRules, specOf } from '../../rules/core/create-rule';
import type { AnyUser, RuleSpec, Rules } from '../../rules/core/rule';
import { assertOwnSchema } from '../../schema/types';
import { assertFullySupported, takesArguments } from '../../schema/versions';
import {
  denialError,
  deny,
  denyForFault,
  executionOf,
  isCompiled,
  noteDenial,
  type Reporting,
  withOwnInfo,
} from '../execution';
import type { Arguments, Loose, Resolver } from '../middleware';
import { type WrapperOf, wrapFields } from '../wrap-fields';
import { isFieldsCheck } from './allow-fields';
import { Decisions, type Denial, first } from './decisions';
import type { AnyPredicate } from './predicates';

export interface AccessRulesOptions<User = AnyUser, Context = Loose> {
  /** Returns the signed-in user from the context. Default: `context.user`. */
  readonly user?: (context: Context) => MaybePromise<User | null | undefined>;
  /**
   * Maps a user object of your own shape to its id, roles and permissions. Default: the `identify` option of the guard
   * that accepted the user.
   */
  readonly identify?: Identify<User>;
  /** Whether errors name the roles and permissions that are required. Default true. */
  readonly revealDetails?: boolean;
  /** Returns the error to send for a denied field, or null to make a nullable field null without an error. */
  readonly formatError?: (error: GraphQLError) => Error | null;
  /**
   * Called with the exceptions of predicates, policies and `user`, which are hidden from clients, at most 100 times for
   * one execution. Default `console.error`.
   */
  readonly onError?: (cause: unknown) => unknown;
}

/** One rule, as it applies to one field. */
interface Applied {
  readonly spec: RuleSpec;
  readonly access: FieldAccess;
  /** True if the field is protected only at the root of an operation, so that `node { id }` stays allowed. */
  readonly isOpenBelow: boolean;
}

/** The predicate of an `allowFields` rule for one field. */
interface Tested {
  readonly spec: RuleSpec;
  readonly predicate: AnyPredicate;
}

type DecisionsOf = (context: unknown, info: GraphQLResolveInfo) => MaybePromise<Decisions>;

const someOptions = shape({
  user: aFunction,
  identify: aFunction,
  revealDetails: aBoolean,
  formatError: aFunction,
  onError: aFunction,
});

/**
 * Returns a copy of the schema that enforces access rules during execution. A denied field's resolver does not run. The
 * field becomes null with its own error, and the rest of the data is still returned. Pass the new schema to the server,
 * and to the guard if you use one.
 *
 * - Rules may be under `when` and `reportOnly`. Their functions receive the `headers` and `ip` that the adapter found,
 *   or else those of `req` or `request` in the context.
 * - Only protected fields are wrapped. A field is checked by its object's real type, and each rule other than
 *   `allowFields` is decided once for each request or subscription event.
 * - graphql 16 fills in defaults before a resolver sees a variable, so there an input field in a variable counts as
 *   omitted if it equals its default. Under graphql-jit, every value that reaches the resolver and is not its default
 *   counts as supplied, including the null that JIT makes of a missing variable in an object literal.
 * - An operation with a variable that executors read differently gets `BAD_USER_INPUT` on each protected field.
 *
 * @example withAccessRules(schema, [requireAuth('mutation'), requireRoles({ 'User.email': ['admin'] })])
 */
export function withAccessRules<User = AnyUser, Context = Loose>(
  schema: GraphQLSchema,
  rules: Rules,
  options: AccessRulesOptions<User, Context> = {},
): GraphQLSchema {
  assertFullySupported('withAccessRules');
  assertOwnSchema(schema);
  someOptions(options, 'withAccessRules: options');
  const specs = flattenRules(rules, 'withAccessRules: rules').map(specOf);
  if (specs.some(({ isHidden }) => isHidden))
    throw new TypeError(
      'withAccessRules cannot hide anything, as it has one schema for all callers. Give hidden to createGuard().',
    );
  const maps = specs.flatMap((spec) =>
    isFieldsCheck(spec.check) ? { spec, at: spec.check.predicatesOf(schema) } : [],
  );
  const tables = specs
    .filter(({ check }) => !isFieldsCheck(check))
    .map((spec) => {
      const { check } = spec;
      if (!isAccessCheck(check))
        throw new TypeError(
          `withAccessRules: ${check.name} is not an access rule, and can only refuse a whole request. Give it to createGuard().`,
        );
      const table = check.tableOf(schema);
      const [unsupported] = table.requirements.introspectionTargets ?? [];
      if (unsupported)
        throw new Error(
          `withAccessRules: "${unsupported}" belongs to introspection, which all schemas share. Give that rule to createGuard().`,
        );
      return { spec, table };
    });
  wantOrigins();
  const reporting = { formatError: options.formatError, onError: errorReporter(options.onError) };
  const decisionsOf = decisionFinder(options as unknown as AccessRulesOptions<AnyUser, unknown>, reporting);
  const wrapperOf: WrapperOf = (type, field) => {
    const applied = tables.flatMap(({ spec, table }): Applied[] => {
      const access = table.at(type, field);
      return access
        ? [{ spec, access, isOpenBelow: table.requirements.isOpenBelowInterface?.(type, field) === true }]
        : [];
    });
    const tested = maps.flatMap(({ spec, at }): Tested[] => {
      const predicate = at(`${type.name}.${field.name}`);
      return predicate ? [{ spec, predicate }] : [];
    });
    if (applied.length + tested.length === 0) return undefined;
    return (resolver) => withOwnInfo(protect(resolver, applied, tested, decisionsOf, reporting), type.name, field.name);
  };
  return wrapFields(schema, wrapperOf, 'withAccessRules');
}

/**
 * Creates a function that returns the `Decisions` of the current execution. A mutation such as `login` may change
 * `context.user` during the execution, and the earlier decisions are then discarded.
 */
function decisionFinder(
  { user: findUser, identify, revealDetails = true }: AccessRulesOptions<AnyUser, unknown>,
  { onError }: Reporting,
): DecisionsOf {
  const settings = { revealDetails, onError };
  const executions = hiddenSlot<{ context: unknown; own: unknown; decisions: MaybePromise<Decisions> }>();
  return (context, info) => {
    const own = findUser ? undefined : (context as { user?: unknown } | null | undefined)?.user;
    const known = executions.get(executionOf(info));
    if (known && known.context === context && known.own === own) return known.decisions;
    const execution = { context, own, decisions: undefined as unknown as MaybePromise<Decisions> };
    execution.decisions = after(findUser ? findUser(context) : own, (found) => {
      const user = !isUser(found) ? undefined : identify ? adopt(found, identify) : found;
      execution.decisions = new Decisions(user, user && admittedCaller(user), context, info, settings);
      return execution.decisions;
    });
    executions.set(executionOf(info), execution);
    return execution.decisions;
  };
}

function protect(
  resolver: Resolver,
  applied: readonly Applied[],
  tested: readonly Tested[],
  decisionsOf: DecisionsOf,
  reporting: Reporting,
): Resolver {
  // Most fields are decided once per execution. If arguments or position matter, decide once per selection.
  const bySelection = applied.some(({ access, isOpenBelow }) => access.arguments || isOpenBelow);
  const keysOf = oncePer((_: FieldNode) => ({ root: {}, below: {} }));
  const resolve = applied.some(({ access }) => access.entities)
    ? entityFilter(resolver, applied, decisionsOf, reporting)
    : resolver;

  const decide = (decisions: Decisions, args: Arguments, info: GraphQLResolveInfo): MaybePromise<Denial> => {
    const judge = () => first(applied, (one) => decisions.deny(one.spec, touched(one, decisions, args, info)));
    if (!bySelection) return decisions.once(applied, judge);
    if (isCompiled(info) || hasFragmentArguments(info.fragments)) return judge();
    return decisions.once(keysOf(info.fieldNodes[0] as FieldNode)[info.path.prev ? 'below' : 'root'], judge);
  };
  const check = (decisions: Decisions, call: Parameters<Resolver>): MaybePromise<Denial> => {
    const denial = applied.length === 0 ? null : decide(decisions, call[1], call[3]);
    if (tested.length === 0) return denial;
    return after(
      denial,
      (found) => found ?? first(tested, ({ spec, predicate }) => decisions.test(spec, predicate, call)),
    );
  };

  return (...call) =>
    attempt(
      () => after(decisionsOf(call[2], call[3]), (decisions) => check(decisions, call)),
      (denial) => (denial ? deny(denial, call[2], call[3], reporting) : resolve(...call)),
      (cause) => denyForFault('withAccessRules', cause, call[2], call[3], reporting),
    );
}

/**
 * Whether any fragment takes arguments. If so, one selection can have different values at each spread, and a resolver
 * cannot find out which fragment's variables its arguments came from.
 */
const hasFragmentArguments = oncePer((fragments: GraphQLResolveInfo['fragments']) =>
  Object.values(fragments).some(takesArguments),
);

function touched(
  { access, isOpenBelow }: Applied,
  decisions: Decisions,
  args: Arguments,
  info: GraphQLResolveInfo,
): Protection[] {
  const found = access.field && !(isOpenBelow && info.path.prev) ? [access.field] : [];
  if (!access.arguments) return found;
  const node = info.fieldNodes[0] as FieldNode;
  found.push(...decisions.given.ofEntries(access.arguments, node.arguments ?? [], undefined));
  // graphql-jit turns a missing variable into null, and a client's aliases can make it pass another selection's `info`.
  if (isCompiled(info)) return [...found, ...decisions.given.ofValue(access.arguments, args, true)];
  if (!hasFragmentArguments(info.fragments)) return found;
  const written = (node.arguments ?? []).map(({ name }) => [name.value, args[name.value]]);
  return [...found, ...decisions.given.ofValue(access.arguments, Object.fromEntries(written), true)];
}

/**
 * Wraps the `_entities` resolver so that it receives only the representations that the caller may access. Each of the
 * other representations becomes null with an error.
 */
function entityFilter(
  resolver: Resolver,
  applied: readonly Applied[],
  decisionsOf: DecisionsOf,
  reporting: Reporting,
): Resolver {
  const denialOf = (decisions: Decisions, representation: unknown): MaybePromise<Denial> =>
    first(applied, ({ spec, access: { entities } }) => {
      const protections = entities ? protectionsOf(entities, representation) : [];
      return protections.length > 0 ? decisions.once(protections, () => decisions.deny(spec, protections)) : null;
    });
  return (parent, args, context, info) => {
    const representations = args.representations as readonly unknown[];
    const resolveAllowed = (denials: readonly Denial[]): unknown => {
      for (const denial of new Set(denials)) if (denial) noteDenial(context, denial);
      const allowed = representations.filter((_, index) => !denials[index]);
      if (allowed.length === representations.length) return resolver(parent, args, context, info);
      return after(
        allowed.length > 0 ? resolver(parent, { ...args, representations: allowed }, context, info) : [],
        (found) => {
          const entities = (found as Iterable<unknown>)[Symbol.iterator]();
          return denials.map((denial) =>
            denial ? denialError(() => toError(denial), true, info, reporting) : entities.next().value,
          );
        },
      );
    };
    return attempt(
      () =>
        after(decisionsOf(context, info), (decisions) =>
          all(representations.map((one) => ignoreRejection(denialOf(decisions, one)))),
        ),
      resolveAllowed,
      (cause) => denyForFault('withAccessRules', cause, context, info, reporting),
    );
  };
}
