import type { OperationDefinitionNode } from 'graphql';
import { callerOf, isUser } from '../auth/caller';
import type { ErrorCode } from '../errors/codes';
import type { Violation } from '../errors/violation';
import { oncePer } from '../memo';
import type { CachedDocument } from './cached-document';
import type { GuardConfig } from './guard-config';
import { causesOf } from './refusal';
import type { GuardedRequest } from './request';
import { hiddenCauses } from './stages/enter-view';
import type { ErrorSummary, GuardRequest, Verdict, VerdictSummary } from './types';

/** How far a request had come when its verdict was reached. */
export interface Circumstances {
  /** When the check began, from `performance.now()`. Undefined for a refusal that needed no check. */
  readonly startedAt?: number | undefined;
  readonly document?: CachedDocument | undefined;
  readonly request?: GuardedRequest | undefined;
}

const NAME = /^[_A-Za-z]\w{0,254}$/;
const CODE = /^[\w.:-]{1,100}$/;

/** OpenID Connect's limit for `sub`. */
const MAX_ID_LENGTH = 255;

/**
 * These steps pass on errors from a scalar or a parser, whose `extensions` may hold the client's input. The summary
 * therefore uses a fixed code for them.
 */
const CODE_OF_STEP: ReadonlyMap<string, ErrorCode> = new Map([
  ['parse', 'GRAPHQL_PARSE_FAILED'],
  ['validate', 'GRAPHQL_VALIDATION_FAILED'],
  ['variables', 'BAD_USER_INPUT'],
]);

/** Builds the third argument of `onVerdict`. It shares no object with the guard, so a hook may keep or change it. */
export function summarize(
  config: GuardConfig,
  verdict: Verdict,
  given: GuardRequest,
  { startedAt, document, request }: Circumstances,
): VerdictSummary {
  const { isSummarized = false, spentMs = 0 } = document ?? {};
  if (document) {
    document.isSummarized = true;
    document.spentMs = 0;
  }
  const selected = request ? request.operation : document?.profile?.select(given.operationName);
  const operation = selected?.node;
  const ofViolation = ({ code, rule, extensions }: Violation) =>
    summarizeError(config, code, rule, extensions?.coordinate);
  return {
    ok: verdict.ok,
    status: verdict.ok ? 200 : verdict.status,
    operationName: operation && nameOf(operation).value,
    operationType: operation && typeOf(operation),
    depth: selected?.depth,
    fields: selected?.fields,
    userId: userIdOf(config, given, request),
    cost: verdict.extensions.cost?.requested,
    // A cache hit would not show this, because some adapters load the document twice for one request.
    cached: isSummarized,
    durationMs: spentMs + (startedAt === undefined ? 0 : performance.now() - startedAt),
    errors: verdict.ok
      ? []
      : [
          ...(request ? hiddenCauses(request) : []).map(ofViolation),
          ...causesOf(verdict).map(({ code, rule, coordinate }) =>
            summarizeError(config, code as string, rule as string, coordinate),
          ),
        ],
    reported: (request?.reported ?? []).map(({ value }) => ofViolation(value)),
  };
}

/**
 * The name is checked because a refused document may have a name of any length, and an AST from elsewhere may hold any
 * value. It is copied because a slice of the query would keep the whole text alive in a logger's queue.
 */
const nameOf = oncePer(({ name }: OperationDefinitionNode): { value: string | undefined } => ({
  value: typeof name?.value === 'string' && NAME.test(name.value) ? [...name.value].join('') : undefined,
}));

function typeOf({ operation }: OperationDefinitionNode): VerdictSummary['operationType'] {
  return operation === 'query' || operation === 'mutation' || operation === 'subscription' ? operation : undefined;
}

/** If the request was refused before `authenticate` ran, only a user that the server supplied is known. */
function userIdOf(config: GuardConfig, given: GuardRequest, request: GuardedRequest | undefined): string | undefined {
  try {
    const user = request?.authentication?.user ?? given?.user;
    if (!isUser(user)) return undefined;
    return (request?.knownFacts?.caller ?? callerOf(user, config.options.identify)).id?.slice(0, MAX_ID_LENGTH);
  } catch (cause) {
    // If a rule has thrown, it probably met this same error, which has then been reported already.
    if (!request?.faults.length) config.onError(cause);
    return undefined;
  }
}

function summarizeError(config: GuardConfig, code: string, rule: string, coordinate: unknown): ErrorSummary {
  const codeOfStep = CODE_OF_STEP.get(rule);
  // Only this package's rules are known to take a coordinate from the schema.
  const isOwn = codeOfStep === undefined && !config.foreign.some(({ check }) => check.name === rule);
  return {
    code: codeOfStep ?? (typeof code === 'string' && CODE.test(code) ? code : 'GRAPHQL_VALIDATION_FAILED'),
    rule,
    coordinate: isOwn && typeof coordinate === 'string' ? coordinate : undefined,
  };
}
