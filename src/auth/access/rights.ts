import { aName, type Expectation, isRecord, listOf, mapOf, shape } from '../../options/expect';

/** The roles or permissions that a target requires. Any one name of a list is enough. `{ all }` requires every name. */
export type Rights<Name extends string = string> = readonly Name[] | { readonly all: readonly Name[] };

/** Maps each target to the roles or permissions that it requires. */
export type RightsMap<Name extends string = string> = Readonly<Record<string, Rights<Name>>>;

const someNames: Expectation = listOf(aName, 1);
export const someRights: Expectation = (value, path) =>
  (isRecord(value) ? shape({ all: someNames }, ['all']) : someNames)(value, path);

/**
 * Marks the role lists of `rolePresets`, whose targets need not exist in the schema. The mark is on each list rather
 * than on the map, so that it survives spreading the map, and so that a typo in an entry beside a preset is still
 * caught.
 */
const OPTIONAL: unique symbol = Symbol.for('graphql-portcullis.optional');

export function isOptional(rights: Rights): boolean {
  return OPTIONAL in rights;
}

function optional<List extends readonly string[]>(list: List): List {
  return Object.defineProperty(list, OPTIONAL, { value: true });
}

/**
 * Merges several role maps into one. If two maps name the same target, two lists merge into a list in which any one
 * role is enough, and two `{ all }` entries merge into one that requires the roles of both. Merging a list with an
 * `{ all }` entry throws.
 *
 * @example requireRoles(mergeRoles(rolePresets.adminOnly, rolePresets.auditor))
 */
export function mergeRoles<const Maps extends readonly RightsMap[]>(...maps: Maps): RightsMap<NamesIn<Maps[number]>> {
  listOf(mapOf(someRights))(maps, 'mergeRoles: maps');
  const merged = new Map<string, Rights>();
  for (const [target, rights] of maps.flatMap((map) => Object.entries(map))) {
    const earlier = merged.get(target);
    merged.set(target, earlier ? unite(target, earlier, rights) : rights);
  }
  return Object.fromEntries(merged) as RightsMap<NamesIn<Maps[number]>>;
}

type NamesIn<Map> = Map extends RightsMap<infer Name> ? Name : never;

function unite(target: string, first: Rights, second: Rights): Rights {
  if ('all' in first && 'all' in second) return { all: [...new Set([...first.all, ...second.all])] };
  if ('all' in first || 'all' in second) {
    throw new TypeError(
      `mergeRoles: "${target}" has both a list and { all }. Give each map a requireRoles rule of its own.`,
    );
  }
  const united = [...new Set([...first, ...second])];
  return isOptional(first) && isOptional(second) ? optional(united) : united;
}

function preset<Name extends string>(roles: readonly Name[], fields: readonly string[]): RightsMap<Name> {
  return Object.freeze(Object.fromEntries(fields.map((field) => [field, Object.freeze(optional([...roles]))])));
}

/**
 * Ready-made maps for `requireRoles`, keyed by bare field name. Entries that match no field in the schema are ignored.
 */
export const rolePresets: {
  readonly adminOnly: RightsMap<'admin'>;
  readonly manager: RightsMap<'admin' | 'manager'>;
  readonly auditor: RightsMap<'admin' | 'auditor'>;
} = Object.freeze({
  adminOnly: preset(['admin'], ['deleteUser', 'deleteAccount', 'viewAuditLog', 'systemSettings', 'manageRoles']),
  manager: preset(['admin', 'manager'], ['approveOrder', 'viewReports', 'manageTeam', 'bulkOperations']),
  auditor: preset(['admin', 'auditor'], ['viewAuditLog', 'exportLogs', 'viewAnalytics']),
});
