import { callerOf } from '../../auth/caller';
import { authViolation } from '../../auth/tokens/auth-failure';
import { ACCESS_CODES } from '../../errors/codes';
import type { Violation } from '../../errors/violation';
import { after, type MaybePromise } from '../../maybe-promise';
import { rootType } from '../../schema/versions';
import { GuardedRequest, NONE } from '../request';
import { authenticate } from './authenticate';
import { authorizeAndPrice } from './run-rules';

const TOO_MANY_VIEWS: Violation = {
  rule: 'hidden',
  code: 'SERVICE_UNAVAILABLE',
  message: 'The server is preparing its schema for too many different sets of rights. Try again shortly.',
};

/**
 * Identifies the caller before anything else, so that all later stages see only that caller's view of the schema. The
 * error about a bad token waits for `reportToken`, which keeps the errors in their usual order.
 */
export function enterView(request: GuardedRequest): MaybePromise<void> {
  const { profile } = request.document;
  if (!profile) return;
  // Such a document is refused whoever sends it, and without waiting for `authenticate`.
  if (profile.oversized) return enter(request);
  const pending = authenticate(request);
  return pending ? after(pending, () => enter(request)) : enter(request);
}

export function reportToken(request: GuardedRequest): void {
  request.refuse(request.tokenViolations);
}

function enter(request: GuardedRequest): void {
  const { config, document, authentication } = request;
  // An outage must not look like a query that names something unknown.
  if (!authentication && request.violations[0]?.code !== 'UNAUTHENTICATED') {
    request.hasEnded = true;
    return;
  }
  const caller = authentication?.user && callerOf(authentication.user, config.options.identify);
  const views = config.viewsOf(document.schema);
  const view = views.forRequest(caller);
  request.rules = views.rules;
  request.tokenViolations = request.violations;
  request.violations = NONE;
  request.caller = caller;
  if (view) request.moveTo(document.inView(view.schema));
  const isClosed =
    view?.allowsQueries === false &&
    document.profile?.operations.some(
      ({ node }) => node.operation === 'query' || !rootType(view.schema, node.operation),
    );
  if (view && !isClosed) return;
  request.hasEnded = true;
  request.refuse(!authentication ? request.tokenViolations : [view ? closed(request) : TOO_MANY_VIEWS]);
}

/** The same error for every query, because one that named a field would confirm that the field exists. */
function closed({ authentication }: GuardedRequest): Violation {
  const { user, tokenProblem } = authentication ?? {};
  if (user) return { rule: 'hidden', code: 'FORBIDDEN', message: 'You may not use any query of this API.' };
  const message = `This API requires authentication.${tokenProblem ? ` ${authViolation(tokenProblem).message}` : ''}`;
  return { rule: 'hidden', code: 'UNAUTHENTICATED', message, isAboutToken: tokenProblem !== undefined };
}

/** The rules whose errors can mean that the request named something hidden. */
const UNKNOWN_NAME: readonly string[] = ['validate', 'variables', 'request', 'hidden'];

/** For the summary: the errors that the rules in `hidden` would have given a refused request if they hid nothing. */
export function hiddenCauses(request: GuardedRequest): readonly Violation[] {
  const { config, fullDocument, violations } = request;
  const isExplained = !violations.some(({ rule }) => UNKNOWN_NAME.includes(rule));
  if (fullDocument === request.document || isExplained || fullDocument.profile?.oversized) return NONE;
  const rules = config.onlyHidden();
  const again = new GuardedRequest(rules, fullDocument, request.given, 'dry');
  Object.assign(again, { authentication: request.authentication, caller: request.caller, earlierViolations: 1 });
  void authorizeAndPrice(again);
  return [...rules.early.flatMap(({ check }) => fullDocument.violationsOf(check)), ...again.violations].filter(
    ({ code, rule, extensions }) =>
      (code === 'FIELD_BLOCKED' || ACCESS_CODES.includes(code)) &&
      !violations.some((one) => one.rule === rule && one.extensions?.coordinate === extensions?.coordinate),
  );
}
