import { type DirectiveNode, type FragmentDefinitionNode, type FragmentSpreadNode, Kind } from 'graphql';
import type { Work } from './work';

/** The spread through which a fragment with arguments was entered. */
export interface Scope {
  readonly fragment: FragmentDefinitionNode;
  readonly spread: FragmentSpreadNode;
  readonly outer: Scope | undefined;
}

interface Test {
  readonly variable: string;
  /** The value that leaves the selection out: true for `@skip`, false for `@include`. */
  readonly closesOn: boolean;
}

/** What the directives on one selection say. */
export interface Directives {
  /** Undefined if a literal leaves the selection out. */
  readonly tests: readonly Test[] | undefined;
  /** True also if the `if` argument of `@defer` is a variable. */
  readonly isDeferred: boolean;
  /** The work that is counted each time that they are applied. */
  readonly steps: number;
}

export function readDirectives(directives: readonly DirectiveNode[]): Directives {
  const named = (name: string) => directives.find((directive) => directive.name.value === name);
  const conditionIn = (node: DirectiveNode | undefined) =>
    node?.arguments?.findLast(({ name }) => name.value === 'if')?.value;
  const deferral = conditionIn(named('defer'));
  const isDeferred = named('defer') !== undefined && !(deferral?.kind === Kind.BOOLEAN && !deferral.value);
  const tests: Test[] = [];
  let steps = directives.length;
  for (const closesOn of [true, false]) {
    const directive = named(closesOn ? 'skip' : 'include');
    const value = conditionIn(directive);
    steps += directive?.arguments?.length ?? 0;
    if (value?.kind === Kind.BOOLEAN && value.value === closesOn) return { tests: undefined, isDeferred, steps };
    if (value?.kind === Kind.VARIABLE) tests.push({ variable: value.name.value, closesOn });
  }
  return { tests, isDeferred, steps };
}

/**
 * The `@skip` and `@include` directives on the path to a selection. A condition is "open", meaning that the selection
 * is included, when all its tests pass and at least one parent is open.
 */
export interface IncludeCondition {
  readonly parents: IncludeCondition[];
  readonly tests: readonly Test[];
  readonly scope: Scope | undefined;
}

/** Creates a condition that is open when any of its parents is. More parents may be added later. */
export function junction(...parents: IncludeCondition[]): IncludeCondition {
  return { parents, tests: [], scope: undefined };
}

export const ALWAYS: IncludeCondition = junction();
export const NEVER: IncludeCondition = junction();

export function conditionOf(
  directives: Directives | undefined,
  parent: IncludeCondition,
  scope: Scope | undefined,
  work: Work,
): IncludeCondition {
  if (!directives || parent === NEVER) return parent;
  const { tests, steps } = directives;
  work.spend(steps);
  if (!tests) return NEVER;
  return tests.length === 0 ? parent : { parents: [parent], tests, scope };
}

/** A variable without a usable value leaves the selection included. `known` caches the conditions evaluated so far. */
export function isOpen(
  condition: IncludeCondition,
  variables: { readonly work: Work; variable(name: string, scope: Scope | undefined): unknown },
  known: Map<IncludeCondition, boolean>,
): boolean {
  if (condition === ALWAYS) return true;
  let open = known.get(condition);
  if (open === undefined) {
    variables.work.spend(1 + condition.parents.length);
    open =
      condition.tests.every((test) => variables.variable(test.variable, condition.scope) !== test.closesOn) &&
      condition.parents.some((parent) => isOpen(parent, variables, known));
    known.set(condition, open);
  }
  return open;
}
