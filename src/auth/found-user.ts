/**
 * What `authenticate` returns. `createGuard` and `jwtAuth` must both use this alias, so that TypeScript infers the user
 * type from one to the other. If the union is written out, TypeScript infers `null | undefined` as the user type.
 */
export type FoundUser<User> = User | null | undefined | Promise<User | null | undefined>;
