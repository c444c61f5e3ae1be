import { warnOnce } from '../errors/warn';
import { assertSync, ignoreRejection, isThenable } from '../maybe-promise';
import { hiddenSlot, oncePer, remember } from '../memo';
import { isRecord } from '../options/expect';
import type { Caller } from '../rules/core/rule';

/** What `identify` returns: a user's id, roles, permissions and scopes, in the form that the rules read. */
export interface Identity {
  readonly id?: string | number | bigint | null | undefined;
  readonly roles?: readonly string[] | ReadonlySet<string> | null | undefined;
  readonly permissions?: readonly string[] | ReadonlySet<string> | null | undefined;
  /** The scopes for `@requiresScopes`, as a list or a space-separated string. Default: the permissions. */
  readonly scopes?: string | readonly string[] | ReadonlySet<string> | null | undefined;
}

/**
 * Reads a user of your own shape. Two guards with different functions can share a user object. The second guard then
 * passes on a stand-in that has the same properties, but is not `===` to the original.
 */
export type Identify<User> = (user: User) => Identity;

type NameIn<List> = List extends readonly (infer Name extends string)[] | ReadonlySet<infer Name extends string>
  ? Name
  : string;

/** The role names that a user type declares, or `string` if it declares none. */
export type RoleOf<User> = User extends { readonly roles?: infer List } ? NameIn<NonNullable<List>> : string;
export type PermissionOf<User> = User extends { readonly permissions?: infer List }
  ? NameIn<NonNullable<List>>
  : string;

/** Any object counts as a user, except those that are usually returned by mistake: arrays, errors and promises. */
export function isUser(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && !(value instanceof Error) && !isThenable(value);
}

/** An adapter sets this on a context if it has put the user under another name than `user`, or under none. */
export const SIGNED_IN: unique symbol = Symbol.for('graphql-portcullis.signed-in');

export function isSignedIn(context: unknown): boolean {
  const { user, [SIGNED_IN]: marked } = (context ?? {}) as { user?: unknown; [SIGNED_IN]?: boolean };
  return marked === true || isUser(user);
}

/** The `identify` that reads each admitted user, or null for none, so that `hasRole` agrees with the guard. */
const readers = hiddenSlot<Identify<never> | null>();
const views = oncePer((_: object) => new WeakMap<object, object>());

/**
 * Records which `identify` function reads this user, and returns the user for the guard to pass on. `hasRole` and
 * `hasPermission` receive only the user object, so each object can have only one `identify`. A second guard with a
 * different `identify` therefore gets a proxy of the object.
 */
export function adopt<User extends object>(user: User, identify: Identify<never> | undefined): User {
  const reader = readers.get(user);
  if (reader === undefined) readers.set(user, identify ?? null);
  if (reader === undefined || reader === (identify ?? null)) return user;
  return remember(views(user), identify ?? adopt, () => adopt(viewOf(user), identify)) as User;
}

/** Creates a proxy of the user. Getters and methods run on the original, because a class may have private fields. */
function viewOf<User extends object>(user: User): User {
  return new Proxy(user, {
    get(target, key) {
      const value = Reflect.get(target, key);
      const isMethod = typeof value === 'function' && key !== 'constructor' && !Object.hasOwn(target, key);
      return isMethod ? value.bind(target) : value;
    },
    set: (target, key, value) => Reflect.set(target, key, value),
  });
}

/** Reads the user through the `identify` of the guard that admitted it, or directly if there is no such function. */
export function admittedCaller(user: object): Caller {
  return callerOf(user, readers.get(user) ?? undefined);
}

export function callerOf(user: object, identify: Identify<never> | undefined): Caller {
  const shape: unknown = identify ? assertSync(identify(user as never), 'identify') : user;
  if (isUser(shape)) return new UserCaller(shape);
  throw new TypeError('identify must return { id, roles, permissions }.');
}

class UserCaller implements Caller {
  constructor(private readonly user: Record<string, unknown>) {}

  get id(): string | undefined {
    const id = this.user.id ?? this.user.sub;
    if (id === undefined || id === null || typeof id === 'boolean' || typeof id === 'function') return undefined;
    // An object counts as an id if it has its own string form, as a database's id class does.
    const text = typeof id.toString === 'function' ? String(id) : '';
    return text === '' || (typeof id === 'object' && text.startsWith('[object ')) ? undefined : text;
  }

  hasRole(role: string): boolean {
    const own = this.ask('hasRole', role);
    if (own !== undefined) return own;
    const { roles } = this.user;
    if (roles === undefined && this.user.role !== undefined)
      warnOnce(
        UserCaller,
        'a user has "role", but rules read "roles". Set identify: (user) => ({ id: user.id, roles: [user.role] }).',
      );
    return holds(roles, role);
  }

  hasPermission(permission: string): boolean {
    const { permissions, scope } = this.user;
    const granted = permissions ?? asList(scope);
    return this.ask('hasPermission', permission) ?? holds(granted, permission);
  }

  /** Scopes limit what a token may do, so permissions are consulted only when the user has no scopes property. */
  hasScope(name: string): boolean {
    const { scopes, scope, scp } = this.user;
    if ((scopes ?? scope ?? scp ?? null) === null) return this.hasPermission(name);
    return (scopes ?? null) === null
      ? holds(asList(scope), name) || holds(asList(scp), name)
      : holds(asList(scopes), name);
  }

  /** Calls the user's own method, if it exists. Only `true` grants access, because any promise would be truthy. */
  private ask(method: string, name: string): boolean | undefined {
    const own = this.user[method];
    if (typeof own !== 'function') return undefined;
    return ignoreRejection(own.call(this.user, name)) === true;
  }
}

function asList(scopes: unknown): unknown {
  return typeof scopes === 'string' ? scopes.split(' ') : scopes;
}

/** A string is not treated as a list, because `'superadmin'.includes('admin')` would be true. */
function holds(list: unknown, name: string): boolean {
  if (typeof name !== 'string' || name === '') return false;
  return Array.isArray(list) ? list.includes(name) : list instanceof Set && list.has(name);
}

/** Returns whether the user has the role, by the same test as the access rules. Returns false without a user. */
export function hasRole<User extends object>(user: User | null | undefined, role: RoleOf<User>): boolean {
  return isUser(user) && admittedCaller(user).hasRole(role);
}

/**
 * Returns whether the user has the permission, by the same test as the access rules. A user without `permissions` is
 * checked against its `scope`. Returns false without a user.
 */
export function hasPermission<User extends object>(
  user: User | null | undefined,
  permission: PermissionOf<User>,
): boolean {
  return isUser(user) && admittedCaller(user).hasPermission(permission);
}

/**
 * What `authenticate` returns. `createGuard` and `jwtAuth` must both use this alias, so that TypeScript infers the user
 * type from one to the other. If the union is written out, TypeScript infers `null | undefined` as the user type.
 */
export type FoundUser<User> = User | null | undefined | Promise<User | null | undefined>;
