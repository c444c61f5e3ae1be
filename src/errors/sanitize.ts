const SUGGESTION = / ?Did you mean (?:[a-z]+ )*"[^"]*"(?:,? (?:or )?"[^"]*")*\?/g;
export const SUGGESTION_AT_END: RegExp = new RegExp(`${SUGGESTION.source}$`);

export function withoutSuggestions(text: string): string {
  return text.replace(SUGGESTION, '');
}

/**
 * Returns the error without graphql-js's "Did you mean" hints, which let a client reconstruct a hidden schema. Accepts
 * a `GraphQLError` or a formatted error, and does not change the original.
 *
 * @example new ApolloServer({ schema, formatError: sanitizeError });
 */
export function sanitizeError<E extends { readonly message: string }>(error: E): E {
  const message = withoutSuggestions(error.message);
  if (message === error.message) return error;

  const properties: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(error);
  const replace = (key: string, value: unknown): void => {
    properties[key] = { value, writable: true, configurable: true, enumerable: properties[key]?.enumerable ?? false };
  };
  const { stack, originalError, extensions } = error as {
    stack?: unknown;
    originalError?: unknown;
    extensions?: { stacktrace?: unknown };
  };
  replace('message', message);
  // Stack traces and causes repeat the message, and servers send them in development.
  if (typeof stack === 'string') replace('stack', withoutSuggestions(stack));
  if (originalError instanceof Error) replace('originalError', sanitizeError(originalError));
  if (Array.isArray(extensions?.stacktrace)) {
    const stacktrace = extensions.stacktrace.map((line) => withoutSuggestions(String(line)));
    replace('extensions', { ...extensions, stacktrace });
  }
  return Object.create(Object.getPrototypeOf(error), properties);
}
