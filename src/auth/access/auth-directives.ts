import {
  type GraphQLSchema,
  getNamedType,
  isEnumType,
  isInputObjectType,
  isIntrospectionType,
  isLeafType,
} from 'graphql';
import { after, assertSync, inOrder, type MaybePromise } from '../../maybe-promise';
import { oncePer, remember } from '../../memo';
import {
  aFunction,
  aName,
  type Expectation,
  isRecord,
  listOf,
  mapOf,
  orFunction,
  shape,
  suggest,
} from '../../options/expect';
import { ruleFactory } from '../../rules/core/create-rule';
import type { AnyUser, Asking, RequestInfo, Requirement, Rule } from '../../rules/core/rule';
import { type Annotated, completeUse, directiveUses, federationNames } from '../../schema/directives';
import { ACCESS_TARGETS, resolveTargets, type Targeted } from '../../schema/targets';
import { hasFields } from '../../schema/types';
import { accessRule } from './access-rule';
import { groupsIn, PERMISSION, ROLE, rightsRequirement, SCOPE } from './require-rights';
import { ANY_USER, describeGroups } from './requirement';
import { type Rights, someRights } from './rights';

/**
 * What one of your own directives requires, besides a user. The caller must meet each property that is set. Any one
 * name of a list is enough, and `{ all }` needs all.
 */
export interface DirectiveRequirement {
  readonly roles?: Rights;
  readonly permissions?: Rights;
  readonly scopes?: Rights;
}

// biome-ignore lint/suspicious/noExplicitAny: Only the schema knows the arguments' types. The result is checked at start-up.
type ReadDirective = (args: any) => DirectiveRequirement;

export interface AuthDirectivesOptions<User = AnyUser> {
  /**
   * Your own directives by name. A function is called at start-up, with the arguments of each use of the directive
   * and their defaults. An enum value is given by its name. The directives have the same places and errors as
   * Federation's. One throws if it has arguments and no function, or if the schema neither defines nor uses it.
   *
   * @example { signedIn: {}, hasRole: (args) => ({ roles: [args.role] }) }
   */
  readonly custom?: Readonly<Record<string, DirectiveRequirement | ReadDirective>>;
  /**
   * Decides whether the caller satisfies the `@policy` with this name. Only `true` grants access. It is called once per
   * name for each request that needs that policy. Anonymous callers are refused without calling `policy`. Required if
   * the schema uses `@policy`.
   */
  readonly policy?: (name: string, request: RequestInfo<User> & { readonly user: User }) => MaybePromise<boolean>;
}

/** The definitions of `@authenticated`, `@requiresScopes` and `@policy`, to add to a schema's SDL. */
export const authDirectiveDefinitions: string = `
directive @authenticated on FIELD_DEFINITION | OBJECT | INTERFACE | SCALAR | ENUM | ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
directive @requiresScopes(scopes: [[String!]!]!) on FIELD_DEFINITION | OBJECT | INTERFACE | SCALAR | ENUM | ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
directive @policy(policies: [[String!]!]!) on FIELD_DEFINITION | OBJECT | INTERFACE | SCALAR | ENUM | ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
`;

/**
 * Enforces `@authenticated`, `@requiresScopes` and `@policy` as Apollo Federation defines them. On a type, a directive
 * covers the type's fields and the fields that return the type. On an argument or an input field, it applies when the
 * client supplies that value. Directives are read from SDL or `extensions.directives`, under the names that `@link`
 * gives them.
 *
 * Throws at start-up for a directive that would protect nothing: on an enum value, an input type, a directive's
 * argument, the schema itself, or a scalar or enum that no field returns. Without `custom`, it also throws if the schema
 * neither defines nor uses any of the three.
 */
export const authDirectives = ruleFactory(
  'authDirectives',
  1,
  <User = AnyUser>(options: AuthDirectivesOptions<User> = {}): Rule => {
    shape({ policy: aFunction, custom: mapOf(orFunction(aRequirement)) })(options, 'authDirectives: options');
    const custom = Object.entries(options.custom ?? {});
    const policy = options.policy as ((name: string, request: RequestInfo) => unknown) | undefined;
    const answers = oncePer((_: Asking) => new Map<string, MaybePromise<boolean>>());

    function policyRequirement(groups: readonly (readonly string[])[], where: string): Requirement {
      if (!policy)
        throw new Error(`authDirectives: ${where} has @policy, so the "policy" option is needed to decide it.`);
      return {
        isCustom: true,
        text: describeGroups('policy', 'policies', groups),
        metBy(_caller, request) {
          const known = answers(request);
          const granted = new Set<string>();
          const ask = (name: string) =>
            remember(known, name, () => after(policy(name, request.info), (answer) => answer === true));
          const decided = inOrder(groups.flat(), (name) => after(ask(name), (yes) => yes && granted.add(name)));
          return after(decided, () => groups.some((group) => group.every((name) => granted.has(name))));
        },
      };
    }

    return accessRule('authDirectives', (schema) => {
      const [authenticated, scopes, policies] = ['authenticated', 'requiresScopes', 'policy'].map((name) =>
        federationNames(schema, name).filter((known) => !custom.some(([own]) => own === known)),
      ) as [string[], string[], string[]];
      const unknown = new Set(custom.flatMap(([name]) => (schema.getDirective(name) ? [] : name)));
      const { entries, byType } = annotations(schema, (element, where) => [
        ...custom.flatMap(([name, own]) =>
          directiveUses(element, [name]).flatMap((use) => {
            unknown.delete(name);
            const path = `authDirectives: @${name} on ${where}`;
            const args = completeUse(schema, name, use);
            if (typeof own === 'function') return ownRequirements(own(args), path);
            for (const argument of Object.keys(args))
              throw new Error(`${path} has the argument "${argument}". Make custom.${name} a function that reads it.`);
            return ownRequirements(own, path);
          }),
        ),
        ...directiveUses(element, authenticated).map(() => ANY_USER),
        ...directiveUses(element, scopes).map((use) =>
          scopesRequirement(groupsOf(use.scopes, `${where} @requiresScopes: scopes`)),
        ),
        ...directiveUses(element, policies).map((use) =>
          policyRequirement(groupsOf(use.policies, `${where} @policy: policies`), where),
        ),
      ]);
      for (const name of unknown) {
        const hint = suggest(
          name,
          schema.getDirectives().map((directive) => directive.name),
        );
        throw new Error(`authDirectives: the schema neither defines nor uses @${name}.${hint}`);
      }
      if (
        entries.length + custom.length === 0 &&
        ![...authenticated, ...scopes, ...policies].some((name) => schema.getDirective(name))
      ) {
        throw new Error(
          'authDirectives: the schema neither defines nor uses @authenticated, @requiresScopes or @policy, so nothing ' +
            'would be protected. Build it from SDL that has them, or set extensions.directives.',
        );
      }
      return { byCoordinate: resolveTargets(schema, 'authDirectives', entries, ACCESS_TARGETS), byType };
    });
  },
);

const aRequirement: Expectation = (value, path) => {
  // An `undefined` list, as from a misspelt argument, must not be read as "any user".
  const given = isRecord(value) ? Object.keys(assertSync(value, path)) : [];
  shape({ roles: someRights, permissions: someRights, scopes: someRights }, given)(value, path);
};

function ownRequirements(needs: DirectiveRequirement, path: string): Requirement[] {
  aRequirement(needs, path);
  const { roles, permissions, scopes } = needs;
  const found = [
    roles && rightsRequirement(ROLE, groupsIn(roles)),
    permissions && rightsRequirement(PERMISSION, groupsIn(permissions)),
    scopes && scopesRequirement(groupsIn(scopes)),
  ].filter((need) => need !== undefined);
  return found.length > 0 ? found : [ANY_USER];
}

/** Errors also list the scopes under `permissions`, because clients written for version 0.1.0 read them there. */
function scopesRequirement(groups: readonly (readonly string[])[]): Requirement {
  const requirement = rightsRequirement(SCOPE, groups);
  return { ...requirement, details: { ...requirement.details, permissions: requirement.details?.scopes } };
}

type Read = (element: Annotated, where: string) => readonly Requirement[];

/**
 * Collects the requirements of all auth directives in the schema. Throws for a directive that is placed where it would
 * protect nothing.
 */
function annotations(
  schema: GraphQLSchema,
  read: Read,
): { entries: Targeted<Requirement>[]; byType: Map<string, readonly Requirement[]> } {
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  const byType = new Map(
    types.map((type) => [type.name, read(type, type.name)] as const).filter(([, needs]) => needs.length > 0),
  );
  const entries: Targeted<Requirement>[] = [];
  const add = (target: string, element: Annotated, ...inherited: string[]): void => {
    const needs = [...read(element, target), ...inherited.flatMap((name) => byType.get(name) ?? [])];
    for (const value of needs) entries.push({ target, value });
  };
  const refuse = (element: Annotated, where: string, place: string): void => {
    if (read(element, where).length === 0) return;
    throw new Error(
      `authDirectives: the directive on ${where} cannot be enforced on ${place}. Move it to a field, an argument or an input field.`,
    );
  };

  const [returned, taken] = [new Set<unknown>(), new Set<unknown>()];
  for (const type of types) {
    for (const field of hasFields(type) ? Object.values(type.getFields()) : []) {
      add(`${type.name}.${field.name}`, field, type.name, getNamedType(field.type).name);
      returned.add(getNamedType(field.type));
      for (const argument of field.args) {
        add(`${type.name}.${field.name}(${argument.name}:)`, argument);
        taken.add(getNamedType(argument.type));
      }
    }
    for (const field of isInputObjectType(type) ? Object.values(type.getFields()) : []) {
      add(`${type.name}.${field.name}`, field);
      taken.add(getNamedType(field.type));
    }
  }
  for (const type of types) {
    if (isInputObjectType(type)) refuse(type, type.name, 'an input type');
    if (isLeafType(type) && taken.has(type) && !returned.has(type))
      refuse(type, type.name, 'a type that is used only as input');
    for (const value of isEnumType(type) ? type.getValues() : [])
      refuse(value, `${type.name}.${value.name}`, 'an enum value');
  }
  for (const { name, args } of schema.getDirectives())
    for (const argument of args) refuse(argument, `@${name}(${argument.name}:)`, "a directive's argument");
  refuse(schema, 'the schema', 'a whole schema');
  return { entries, byType };
}

/**
 * Reads a directive's list of lists. GraphQL coerces a single value to a list of one item, at both levels. Empty lists
 * are an error, because they would admit either everyone or no one.
 */
function groupsOf(value: unknown, path: string): string[][] {
  const groups = (Array.isArray(value) ? value : [value]).map((group) => (Array.isArray(group) ? group : [group]));
  listOf(listOf(aName, 1), 1)(groups, path);
  return groups;
}
