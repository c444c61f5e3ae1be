export interface Table<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

/** Returns the table's value for `key`. On first use, the value is created with `make` and stored. */
export function remember<K, V>(table: Table<K, V>, key: K, make: () => V): V {
  let value = table.get(key);
  if (value === undefined) {
    value = make();
    table.set(key, value);
  }
  return value;
}

/** Memoises a function of one object for as long as that object lives. */
export function oncePer<K extends object, V>(make: (key: K) => V): (key: K) => V {
  const table = new WeakMap<K, V>();
  return (key) => table.get(key) ?? remember(table, key, () => make(key));
}

/** A constructor that returns its argument makes a subclass add its private fields to that object. */
class Host {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: That is the purpose of this class.
    return target;
  }
}

/**
 * Works like a `WeakMap`, but keeps each value in a private field of its key. Use it for keys that live for one request:
 * a `WeakMap` entry is several times slower to add, and makes the garbage collector keep its value for longer.
 */
export function hiddenSlot<V>(): Table<object, V> {
  /** Newer engines may refuse to add a private field to a frozen object. */
  const ofFrozen = new WeakMap<object, V>();
  class Slot extends Host {
    #value: V | undefined;

    static get(key: object): V | undefined {
      return #value in key ? key.#value : Object.isExtensible(key) ? undefined : ofFrozen.get(key);
    }

    static set(key: object, value: V): void {
      if (#value in key || Object.isExtensible(key)) (#value in key ? key : new Slot(key)).#value = value;
      else ofFrozen.set(key, value);
    }
  }
  return Slot;
}
