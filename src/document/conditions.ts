import { Kind, type SelectionNode } from 'graphql';
import type { Scope, Variables } from '../inputs/variables';
import type { Work } from './work';

interface Test {
  readonly variable: string;
  readonly scope: Scope | undefined;
  /** The value that leaves the selection out: true for `@skip`, false for `@include`. */
  readonly closesOn: boolean;
}

/**
 * The `@skip` and `@include` directives on the path to a selection. A condition is "open", meaning that the selection
 * is included, when all its tests pass and at least one parent is open.
 */
export interface IncludeCondition {
  readonly parents: IncludeCondition[];
  readonly tests: readonly Test[];
}

export const ALWAYS: IncludeCondition = { parents: [], tests: [] };
export const NEVER: IncludeCondition = { parents: [], tests: [] };

/** Creates a condition that is open when any of its parents is. More parents may be added later. */
export function junction(...parents: IncludeCondition[]): IncludeCondition {
  return { parents, tests: [] };
}

export function conditionOf(
  selection: SelectionNode,
  parent: IncludeCondition,
  scope: Scope | undefined,
  work: Work,
): IncludeCondition {
  if (!selection.directives?.length || parent === NEVER) return parent;
  work.spend(selection.directives.length);
  const tests: Test[] = [];
  for (const name of ['skip', 'include']) {
    const closesOn = name === 'skip';
    const directive = selection.directives.find((candidate) => candidate.name.value === name);
    work.spend(directive?.arguments?.length ?? 0);
    const value = directive?.arguments?.findLast((argument) => argument.name.value === 'if')?.value;
    if (value?.kind === Kind.BOOLEAN && value.value === closesOn) return NEVER;
    if (value?.kind === Kind.VARIABLE) tests.push({ variable: value.name.value, scope, closesOn });
  }
  return tests.length === 0 ? parent : { parents: [parent], tests };
}

/** A variable without a usable value leaves the selection included. `known` caches the conditions evaluated so far. */
export function isOpen(
  condition: IncludeCondition,
  variables: Pick<Variables, 'work' | 'variable'>,
  known: Map<IncludeCondition, boolean>,
): boolean {
  if (condition === ALWAYS) return true;
  let open = known.get(condition);
  if (open === undefined) {
    variables.work.spend(1 + condition.parents.length);
    open =
      condition.tests.every((test) => variables.variable(test.variable, test.scope) !== test.closesOn) &&
      condition.parents.some((parent) => isOpen(parent, variables, known));
    known.set(condition, open);
  }
  return open;
}
