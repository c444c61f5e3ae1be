import type { FieldNode, GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import { isAccessCheck } from '../../auth/access/access-rule';
import type { FieldAccess } from '../../auth/access/access-table';
import { protectionsOf } from '../../auth/access/entities';
import type { Protection } from '../../auth/access/requirement';
import { admittedCaller, adopt, type Identify, isUser } from '../../auth/caller';
import { wantOrigins } from '../../auth/headers';
import { toError } from '../../errors/violation';
import { after, all, type MaybePromise } from '../../maybe-promise';
import { oncePer } from '../../memo';
import { aBoolean, aFunction, shape } from '../../options/expect';
import { flattenRules, specOf } from '../../rules/core/create-rule';
import type { AnyUser, RuleSpec, Rules } from '../../rules/core/rule';
import { assertOwnSchema } from '../../schema/types';
import { assertFullySupported, takesArguments } from '../../schema/versions';
import { countDenial, deny, executionOf, isCompiled } from '../execution';
import type { Arguments, Loose, Resolver } from '../middleware';
import { type WrapperOf, wrapFields } from '../wrap-fields';
import { Decisions, type Denial, first } from './decisions';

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
}

/** One rule, as it applies to one field. */
interface Applied {
  readonly spec: RuleSpec;
  readonly access: FieldAccess;
  /** True if the field is protected only at the root of an operation, so that `node { id }` stays allowed. */
  readonly isOpenBelow: boolean;
}

type DecisionsOf = (context: unknown, info: GraphQLResolveInfo) => MaybePromise<Decisions>;

const someOptions = shape({ user: aFunction, identify: aFunction, revealDetails: aBoolean });

/**
 * Returns a copy of the schema that enforces access rules during execution. A denied field's resolver does not run. The
 * field becomes null with its own error, and the rest of the data is still returned. Pass the new schema to the server,
 * and to the guard if you use one.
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
  const tables = flattenRules(rules, 'withAccessRules: rules')
    .map(specOf)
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
  const decisionsOf = decisionFinder(options as unknown as AccessRulesOptions<AnyUser, unknown>);
  const wrapperOf: WrapperOf = (type, field) => {
    const applied = tables.flatMap(({ spec, table }): Applied[] => {
      const access = table.at(type, field);
      return access
        ? [{ spec, access, isOpenBelow: table.requirements.isOpenBelowInterface?.(type, field) === true }]
        : [];
    });
    return applied.length > 0 ? (resolver) => protect(resolver, applied, decisionsOf) : undefined;
  };
  return wrapFields(schema, wrapperOf, 'withAccessRules');
}

/**
 * Creates a function that returns the `Decisions` of the current execution. A mutation such as `login` may change
 * `context.user` during the execution, and the earlier decisions are then discarded.
 */
function decisionFinder({
  user: findUser,
  identify,
  revealDetails = true,
}: AccessRulesOptions<AnyUser, unknown>): DecisionsOf {
  const executions = new WeakMap<object, { context: unknown; own: unknown; decisions: MaybePromise<Decisions> }>();
  return (context, info) => {
    const own = findUser ? undefined : (context as { user?: unknown } | null | undefined)?.user;
    const known = executions.get(executionOf(info));
    if (known && known.context === context && known.own === own) return known.decisions;
    const execution = { context, own, decisions: undefined as unknown as MaybePromise<Decisions> };
    execution.decisions = after(findUser ? findUser(context) : own, (found) => {
      const user = !isUser(found) ? undefined : identify ? adopt(found, identify) : found;
      execution.decisions = new Decisions(user, user && admittedCaller(user), context, info, revealDetails);
      return execution.decisions;
    });
    executions.set(executionOf(info), execution);
    return execution.decisions;
  };
}

function protect(resolver: Resolver, applied: readonly Applied[], decisionsOf: DecisionsOf): Resolver {
  // Most fields are decided once per execution. If arguments or position matter, decide once per selection.
  const bySelection = applied.some(({ access, isOpenBelow }) => access.arguments || isOpenBelow);
  const keysOf = oncePer((_: FieldNode) => ({ root: {}, below: {} }));
  const resolve = applied.some(({ access }) => access.entities) ? entityFilter(resolver, applied) : undefined;

  const decide = (decisions: Decisions, args: Arguments, info: GraphQLResolveInfo): MaybePromise<Denial> => {
    const judge = () => first(applied, (one) => decisions.deny(one.spec, touched(one, decisions, args, info)));
    if (!bySelection) return decisions.once(applied, judge);
    if (isCompiled(info) || hasFragmentArguments(info.fragments)) return judge();
    return decisions.once(keysOf(info.fieldNodes[0] as FieldNode)[info.path.prev ? 'below' : 'root'], judge);
  };
  const proceed = (denial: Denial, decisions: Decisions, ...call: Parameters<Resolver>): unknown => {
    if (denial) return deny(denial, call[3]);
    return resolve ? resolve(decisions, ...call) : resolver(...call);
  };

  return (parent, args, context, info) => {
    const decisions = decisionsOf(context, info);
    const denial = decisions instanceof Promise ? undefined : decide(decisions, args, info);
    if (denial === null && !resolve) return resolver(parent, args, context, info);
    return after(decisions, (known) =>
      after(denial === undefined ? decide(known, args, info) : denial, (error) =>
        proceed(error, known, parent, args, context, info),
      ),
    );
  };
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
): (decisions: Decisions, ...call: Parameters<Resolver>) => unknown {
  return (decisions, parent, args, context, info) => {
    const representations = args.representations as readonly unknown[];
    const denials = representations.map((representation) =>
      first(applied, ({ spec, access: { entities } }) => {
        const protections = entities ? protectionsOf(entities, representation) : [];
        return protections.length > 0 ? decisions.once(protections, () => decisions.deny(spec, protections)) : null;
      }),
    );
    return after(all(denials), (errors) => {
      const allowed = representations.filter((_, index) => !errors[index]);
      if (allowed.length === representations.length) return resolver(parent, args, context, info);
      return after(
        allowed.length > 0 ? resolver(parent, { ...args, representations: allowed }, context, info) : [],
        (found) => {
          const entities = (found as Iterable<unknown>)[Symbol.iterator]();
          return errors.map((denial) => (!denial ? entities.next().value : countDenial(info) ? toError(denial) : null));
        },
      );
    });
  };
}
