import { isRecord } from '../options/expect';
import type { GuardRequest } from './types';

/** Returns a message if the request has the wrong shape. Its properties may hold any JSON that a client sent. */
export function malformation(request: GuardRequest): string | undefined {
  if (typeof request !== 'object' || request === null) return 'The request must be an object.';
  const { query, document, variables, operationName } = request;
  if (document ? typeof document !== 'object' : typeof query !== 'string') return 'The "query" must be a string.';
  if (variables !== undefined && variables !== null && !isRecord(variables))
    return 'The "variables" must be an object.';
  if (operationName !== undefined && operationName !== null && typeof operationName !== 'string') {
    return 'The "operationName" must be a string.';
  }
  return undefined;
}
