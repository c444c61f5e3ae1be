import { GraphQLError } from 'graphql';
import { assertSync } from '../maybe-promise';
import { withoutStackTraces } from './violation';

/** The application's `formatError`. */
export type FormatError = (error: GraphQLError) => Error | null | undefined;

/**
 * Returns the error in the application's words, or null if `format` returns null. If `format` fails, the error stays as
 * it is. The result is a copy, because servers modify errors, and the application may return one object every time.
 */
export function reword(
  error: GraphQLError,
  format: FormatError,
  onError: (cause: unknown) => void,
): GraphQLError | null {
  try {
    const { http, ...others } = error.extensions;
    const handed = copyOf(error, error.message, others);
    const formatted = assertSync(format(handed), 'The result of formatError');
    if (formatted === null) return null;
    const { message, extensions: given } = (formatted ?? handed) as Partial<GraphQLError>;
    if (typeof message !== 'string') throw new TypeError('formatError must return an error.');
    // Apollo Server and Yoga would take the response's status from `http`.
    const { http: _, ...extensions } = given ?? {};
    return copyOf(error, message, http ? { ...extensions, http } : extensions);
  } catch (cause) {
    onError(cause);
    return error;
  }
}

function copyOf(error: GraphQLError, message: string, extensions: GraphQLError['extensions']): GraphQLError {
  const { nodes, source, positions, locations, path } = error;
  const copy = withoutStackTraces(() => new GraphQLError(message, { extensions }));
  return Object.assign(copy, { nodes, source, positions, locations, path });
}
