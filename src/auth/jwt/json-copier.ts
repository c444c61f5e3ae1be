/** Returns a function that makes deep copies of JSON data, several times faster than parsing its text again. */
export function jsonCopier<T extends object>(data: T): () => T {
  // Assigning this key would set the copy's prototype.
  if (Object.hasOwn(data, '__proto__')) {
    const text = JSON.stringify(data);
    return () => JSON.parse(text);
  }
  const nested = Object.entries(data).flatMap(([key, value]) =>
    typeof value === 'object' && value !== null ? { key, copy: jsonCopier(value) } : [],
  );
  return () => {
    // A spread is avoided here. On Node 20, adding a property to the result of a spread gives each copy its own hidden
    // class.
    const copied = (Array.isArray(data) ? data.slice() : Object.assign({}, data)) as Record<string, unknown>;
    for (const { key, copy } of nested) copied[key] = copy();
    return copied as T;
  };
}
