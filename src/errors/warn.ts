const warned = new WeakMap<object, Set<string>>();

/** Prints a warning on the console, at most once for each pair of `subject` and `text`. */
export function warnOnce(subject: object, text: string): void {
  const texts = warned.get(subject) ?? new Set();
  if (!texts.has(text)) console.warn(`graphql-portcullis: ${text}`);
  warned.set(subject, texts.add(text));
}

/** Lists up to five names for a message, and says how many more there are. */
export function someOf(names: readonly string[]): string {
  return names.length <= 5 ? names.join(', ') : `${names.slice(0, 5).join(', ')} and ${names.length - 5} more`;
}
