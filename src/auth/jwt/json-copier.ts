/** Returns a function that makes deep copies of JSON data, several times faster than parsing its text again. */
export function jsonCopier<T extends object>(data: T): () => T {
  const nested = Object.entries(data).flatMap(([key, value]) =>
    typeof value === 'object' && value !== null ? { key, copy: jsonCopier(value) } : [],
  );
  return () => {
    // A spread makes every key an own property, so even assigning to "__proto__" only sets that property.
    const copied = (Array.isArray(data) ? data.slice() : { ...data }) as Record<string, unknown>;
    for (const { key, copy } of nested) copied[key] = copy();
    return copied as T;
  };
}
