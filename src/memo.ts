interface Table<K, V> {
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
