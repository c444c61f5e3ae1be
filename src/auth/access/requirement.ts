import type { BareViolation } from '../../errors/violation';
import type { Requirement } from '../../rules/core/rule';
import { authViolation, type TokenProblem } from '../tokens/auth-failure';

export const ANY_USER: Requirement = { metBy: () => true, text: 'authentication' };

/** A part of the schema that a rule protects, with all the requirements that the rule sets for it. */
export interface Protection {
  readonly kind: 'Field' | 'Argument' | 'Input field' | 'Type';
  readonly coordinate: string;
  readonly needs: readonly Requirement[];
}

/** Describes a requirement for an error message. The names in a group are joined by "and", and the groups by "or". */
export function describeGroups(noun: string, plural: string, groups: readonly (readonly string[])[]): string {
  const text = groups
    .map((group) => group.map((name) => `"${name}"`).join(' and '))
    .join(groups.some((group) => group.length > 1) ? ', or ' : ' or ');
  return `the ${groups.some((group) => group.length > 1) ? plural : noun} ${text}`;
}

/** The error for a signed-in caller who does not meet one of the protection's requirements. */
export function forbidden({ kind, coordinate }: Protection, { text, details, scopes }: Requirement): BareViolation {
  return {
    code: 'FORBIDDEN',
    message: `${kind} "${coordinate}" requires ${text}.`,
    vagueMessage: `You may not access the ${kind.toLowerCase()} "${coordinate}".`,
    details,
    scopes,
    extensions: { coordinate },
  };
}

export function unauthenticated({ kind, coordinate }: Protection, problem: TokenProblem | undefined): BareViolation {
  const message = `${kind} "${coordinate}" requires authentication.${problem ? ` ${authViolation(problem).message}` : ''}`;
  return { code: 'UNAUTHENTICATED', message, extensions: { coordinate }, isAboutToken: problem !== undefined };
}
