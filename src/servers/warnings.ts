// Warnings about set-ups that run, but not as their author would expect. An adapter prints each warning once.
import { isUser } from '../auth/caller';

const NODE_ADVICE = 'Put the Node request into the context as "req", or set the "ip" or "trustProxy" option.';
const FETCH_ADVICE =
  'A Fetch request has no address. Set "trustProxy" behind a proxy that appends to X-Forwarded-For, or have the "ip" ' +
  'option read the header that your host sets.';

/** `isFetch` is true if the server received a Fetch request, in which case a Node request may not be available. */
export function warnOfMissingAddress(adapter: string, isFetch: boolean): void {
  console.warn(
    `graphql-portcullis: ${adapter} cannot see the caller's address, so anonymous callers share one budget. ` +
      (hostAdvice() ?? (isFetch ? FETCH_ADVICE : NODE_ADVICE)),
  );
}

function hostAdvice(): string | undefined {
  const { navigator, process } = globalThis as {
    navigator?: { userAgent?: string };
    process?: { env?: Record<string, string | undefined> };
  };
  if (navigator?.userAgent === 'Cloudflare-Workers')
    return `On Cloudflare Workers, set ip: (context, headers) => headers['cf-connecting-ip'].`;
  // Test for Next.js before Lambda, because some hosts run Next.js on Lambda.
  if (process?.env?.NEXT_RUNTIME)
    return 'In Next.js, set "trustProxy" to the number of proxies in front of it that write X-Forwarded-For.';
  if (process?.env?.AWS_LAMBDA_FUNCTION_NAME)
    return 'On AWS Lambda, put the event into the context, and set ip: ({ event }) => event.requestContext.http.sourceIp (identity.sourceIp for a REST API).';
  return undefined;
}

interface UsualContext {
  readonly user?: unknown;
  readonly req?: { readonly user?: unknown };
}

/**
 * Returns where the context holds a signed-in user. Looks only in the places that applications and Passport often use.
 */
export function placeOfUser(context: unknown): string | undefined {
  try {
    if (isUser((context as UsualContext | undefined)?.user)) return 'context.user';
    return isUser((context as UsualContext | undefined)?.req?.user) ? 'context.req.user' : undefined;
  } catch {
    // A getter may throw for an anonymous caller.
    return undefined;
  }
}

export function warnOfIgnoredUser(adapter: string, place: string): void {
  console.warn(
    `graphql-portcullis: ${place} is set, but ${adapter} has no "user" option, so the rules took the caller for ` +
      `anonymous. If that is the signed-in user, set user: (context) => ${place}. If not, set user: () => undefined.`,
  );
}

export function warnOfUnwrappedSchema(adapter: string, field: string): void {
  console.warn(
    `graphql-portcullis: the guard's schema has middleware on ${field}, but the server of ${adapter} executes a schema ` +
      'without it. Give the server the schema that withExecutionLimits, withAccessRules or withMiddleware returned. ' +
      'With GraphQL Modules, apply them in the "schemaBuilder" option of createApplication.',
  );
}

export function warnOfUnknownJit(): void {
  console.warn(
    'graphql-portcullis: a result seems to come from graphql-jit, but usePortcullis has not found useGraphQlJit among the ' +
      'plugins, so it cannot keep JIT from running a request differently from how it was checked. List useGraphQlJit() itself.',
  );
}

/**
 * Creates the error for a server version that lacks a hook which the guard needs. The check happens at run time,
 * because no peer dependency range prevents installing such a version.
 */
export function tooOld(adapter: string, needed: string): Error {
  return new Error(
    `${adapter} needs ${needed} or later, and cannot guard this version. Upgrade it. Until then, document rules and ` +
      'presets work as plain validation rules.',
  );
}

/** Whether a version such as `'5.10.4'` is at least `major.minor`. */
export function isAtLeast(version: unknown, major: number, minor: number): boolean {
  const [first = 0, second = 0] = String(version).split('.').map(Number);
  return first > major || (first === major && second >= minor);
}
