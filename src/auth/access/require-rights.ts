import { mapOf } from '../../options/expect';
import { ruleFactory } from '../../rules/core/create-rule';
import type { Caller, Requirement, Rule } from '../../rules/core/rule';
import { ACCESS_TARGETS, someTargetOptions, type TargetOptions, targetEntries } from '../../schema/targets';
import type { PermissionOf, RoleOf } from '../caller';
import { accessRule } from './access-rule';
import { targetRequirements } from './access-table';
import { describeGroups } from './requirement';
import { isOptional, type Rights, type RightsMap, someRights } from './rights';

export interface RightKind {
  readonly noun: string;
  readonly plural: string;
  readonly has: (caller: Caller, name: string) => boolean;
}

export const ROLE: RightKind = { noun: 'role', plural: 'roles', has: (caller, name) => caller.hasRole(name) };
export const PERMISSION: RightKind = {
  noun: 'permission',
  plural: 'permissions',
  has: (caller, name) => caller.hasPermission(name),
};

export const SCOPE: RightKind = { noun: 'scope', plural: 'scopes', has: (caller, name) => caller.hasScope(name) };

/** Creates a requirement that a caller meets by having all the rights in at least one of the groups. */
export function rightsRequirement(
  { noun, plural, has }: RightKind,
  groups: readonly (readonly string[])[],
): Requirement {
  return {
    metBy(caller) {
      for (const group of groups) {
        let held = 0;
        while (held < group.length && has(caller, group[held] as string)) held++;
        if (held === group.length) return true;
      }
      return false;
    },
    text: describeGroups(noun, plural, groups),
    details: { [plural]: Object.freeze([...new Set(groups.flat())]) },
    // A permission may come from a token's scopes too.
    scopes: noun === ROLE.noun ? undefined : groups[0],
  };
}

export function groupsIn(rights: Rights): string[][] {
  return 'all' in rights ? [[...rights.all]] : rights.map((right) => [right]);
}

function rightsRule(name: string, kind: RightKind, map: RightsMap, options: TargetOptions): Rule {
  mapOf(someRights)(map, `${name}: map`);
  someTargetOptions(options, `${name}: options`);
  const entries = targetEntries(name, map, options, ACCESS_TARGETS).map(({ target, value: rights, optional }) => ({
    target,
    optional: optional || isOptional(rights),
    value: rightsRequirement(kind, groupsIn(rights)),
  }));
  return accessRule(name, (schema) => targetRequirements(schema, name, entries));
}

/**
 * Refuses requests that select or use a target when the caller lacks the roles for it. Any one role of a list is
 * enough, while `{ all }` requires every role. Pass your user type as `User` to have TypeScript check the role names.
 *
 * @example requireRoles({ 'Mutation.deleteUser': ['admin'], 'Query.audit': { all: ['admin', 'auditor'] } })
 */
export const requireRoles = ruleFactory(
  'requireRoles',
  2,
  <User = unknown>(map: RightsMap<RoleOf<User>>, options: TargetOptions = {}): Rule =>
    rightsRule('requireRoles', ROLE, map, options),
);

/**
 * Refuses requests that select or use a target when the caller lacks the permissions or scopes for it. Any one name of
 * a list is enough, while `{ all }` requires every name.
 *
 * @example requirePermissions({ 'User.email': ['users:read'] })
 */
export const requirePermissions = ruleFactory(
  'requirePermissions',
  2,
  <User = unknown>(map: RightsMap<PermissionOf<User>>, options: TargetOptions = {}): Rule =>
    rightsRule('requirePermissions', PERMISSION, map, options),
);
