import { type FieldNode, type GraphQLArgument, type GraphQLInputField, Kind, type ValueNode } from 'graphql';
import type { Work } from '../../document/work';
import { isList } from '../../inputs/accept';
import type { Scope, VariableSource } from '../../inputs/variables';
import { oncePer, remember } from '../../memo';
import { isPlainObject } from '../../options/expect';
import { coerceDefault } from '../../schema/versions';
import { type InputShape, protectionsIn } from './input-shapes';
import type { Protection } from './requirement';

/**
 * Looks up a variable. Returns undefined if the variable has no value. `'unknown'` means that the value is not
 * available, and the variable is then assumed to set every protected input that it could hold.
 */
export type FindVariable = (name: string, scope: Scope | undefined) => VariableSource | 'unknown' | undefined;

/**
 * Finds the protected arguments and input fields that a client supplies in one request, whether in literals, in
 * variables or in the defaults of variables. An explicit `null` counts as supplied, but a default from the schema does
 * not. Each variable is searched only once.
 */
export class GivenInputs {
  private readonly searched = new Map<InputShape, Map<unknown, ReadonlySet<Protection>>>();

  constructor(
    private readonly findVariable: FindVariable,
    private readonly work: Work,
  ) {}

  inArguments(shape: InputShape, field: FieldNode, scope: Scope | undefined): Set<Protection> {
    const found = new Set<Protection>();
    this.inEntries(shape, field.arguments ?? [], scope, found);
    return found;
  }

  /**
   * Searches arguments as a resolver receives them. There, a value that equals the schema's default looks the same as
   * an omitted one, so it does not count as supplied.
   */
  inCoerced(shape: InputShape, args: object): Set<Protection> {
    const found = new Set<Protection>();
    inValue(shape, args, true, found);
    return found;
  }

  private inEntries(
    shape: InputShape,
    entries: readonly { readonly name: { readonly value: string }; readonly value: ValueNode }[],
    scope: Scope | undefined,
    found: Set<Protection>,
  ): void {
    this.work.spend(1 + entries.length);
    for (const { name, value } of entries) {
      const slot = shape.get(name.value);
      if (slot && this.inLiteral(slot.below, value, scope, found) && slot.own) found.add(slot.own);
    }
  }

  /** Returns false if the node is a variable without a value, in which case the client has supplied nothing. */
  private inLiteral(
    shape: InputShape | undefined,
    node: ValueNode,
    scope: Scope | undefined,
    found: Set<Protection>,
  ): boolean {
    this.work.spend(1);
    if (node.kind === Kind.VARIABLE) return this.inVariable(shape, node.name.value, scope, found);
    if (shape && node.kind === Kind.LIST) for (const item of node.values) this.inLiteral(shape, item, scope, found);
    if (shape && node.kind === Kind.OBJECT) this.inEntries(shape, node.fields, scope, found);
    return true;
  }

  private inVariable(
    shape: InputShape | undefined,
    name: string,
    scope: Scope | undefined,
    found: Set<Protection>,
  ): boolean {
    const source = this.findVariable(name, scope);
    if (source === undefined || !shape) return source !== undefined;
    const inner = source === 'unknown' ? new Set(protectionsIn(shape)) : this.inSource(shape, source);
    this.work.spend(inner.size);
    for (const protection of inner) found.add(protection);
    return true;
  }

  private inSource(shape: InputShape, source: VariableSource): ReadonlySet<Protection> {
    const found = new Set<Protection>();
    const search = (): Set<Protection> => {
      if ('node' in source) this.inLiteral(shape, source.node, source.scope, found);
      else inValue(shape, source.value, source.isCoerced === true, found);
      return found;
    };
    // Not cached, because a fragment's argument can have a different value at each spread.
    if ('node' in source && source.scope) return search();
    return remember(
      remember(this.searched, shape, () => new Map()),
      'node' in source ? source.node : source.value,
      search,
    );
  }
}

/**
 * Takes time linear in the size of the value. The recursion is safe: either the value's depth is within the fixed
 * limit, or graphql-js has just recursed through the same value.
 */
function inValue(shape: InputShape, value: unknown, isCoerced: boolean, found: Set<Protection>): void {
  if (typeof value !== 'object' || value === null) return;
  if (isList(value)) {
    for (const item of value) inValue(shape, item, isCoerced, found);
    return;
  }
  for (const name in value) {
    const slot = shape.get(name);
    const inner = (value as Record<string, unknown>)[name];
    if (!slot || inner === undefined || (isCoerced && isSame(defaultOf(slot.definition).value, inner))) continue;
    if (slot.own) found.add(slot.own);
    if (slot.below) inValue(slot.below, inner, isCoerced, found);
  }
}

/** Compares objects and lists by content, because a JIT compiler passes the resolver a copy of the default. */
function isSame(expected: unknown, value: unknown): boolean {
  if (expected === value || (expected instanceof Date && +expected === Number(value))) return true;
  if (!(Array.isArray(expected) || isPlainObject(expected)) || typeof value !== 'object' || value === null)
    return false;
  const keys = Object.keys(expected);
  return (
    keys.length === Object.keys(value).length &&
    keys.every((key) => isSame((expected as Record<string, unknown>)[key], (value as Record<string, unknown>)[key]))
  );
}

const defaultOf = oncePer((input: GraphQLArgument | GraphQLInputField) => ({ value: coerceDefault(input) }));
