// Records which `identify` function reads each user, so that `hasRole` and `hasPermission` agree with the guard that
// admitted the user.

/** A guard's `identify`, or null for a guard that has none. */
export type Reader<Identify> = Identify | null;

/** A constructor that returns an object makes its subclass add the private fields to that object. */
class Given {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: see above
    return object;
  }
}

/**
 * Stores the reader in a private field on the user. Like a WeakMap entry, the field is invisible to the application,
 * but it is much faster for a user object that lives for only one request.
 */
class Marked extends Given {
  readonly #reader: unknown;

  constructor(user: object, reader: unknown) {
    super(user);
    this.#reader = reader;
  }

  static read(user: object): unknown {
    return #reader in user ? user.#reader : undefined;
  }
}

/** Newer engines may refuse to add a private field to a frozen object, so frozen users are recorded here. */
const ofFrozen = new WeakMap<object, unknown>();

/** Returns undefined for a user that no guard has admitted. */
export function readerOf<Identify>(user: object): Reader<Identify> | undefined {
  const marked = Marked.read(user);
  return (marked !== undefined || Object.isExtensible(user) ? marked : ofFrozen.get(user)) as
    | Reader<Identify>
    | undefined;
}

/** Call this only once for each user, because adding a private field twice throws. */
export function setReader<Identify>(user: object, reader: Reader<Identify>): void {
  if (Object.isExtensible(user)) new Marked(user, reader);
  else ofFrozen.set(user, reader);
}
