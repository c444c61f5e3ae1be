import {
  type GraphQLInputType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  Kind,
  type ValueNode,
} from 'graphql';
import { isRecord, suggest } from '../../options/expect';
import { resolveTarget, type Target } from '../../schema/targets';
import { type Field, fieldOf } from '../../schema/types';
import { fullSchemaOf } from '../../schema/views/full-schema';

/** A value inside an argument, with the path that leads to it. */
export interface Place {
  readonly value: unknown;
  /** The value's node in the document. Undefined for a value inside a variable or a default. */
  readonly node: ValueNode | undefined;
  readonly key: string | number;
  readonly up: Place | undefined;
}

/** One step of an argument path. `fromList` is true when the step starts from a value whose type is a list. */
export interface Step {
  readonly name: string;
  readonly fromList: boolean;
}

/** Builds the steps of a path, starting after the argument's own name. The path must exist in `argumentType`. */
export function stepsOf(argumentType: GraphQLInputType, names: readonly string[]): Step[] {
  let type: GraphQLInputType | undefined = argumentType;
  return names.map((name) => {
    const fromList = isListType(getNullableType(type));
    const named: unknown = getNamedType(type);
    type =
      name === '*' ? (named as GraphQLInputType) : isInputObjectType(named) ? named.getFields()[name]?.type : undefined;
    return { name, fromList };
  });
}

export function pathOf(place: Place | undefined): (string | number)[] {
  return place ? [...pathOf(place.up), place.key] : [];
}

export function itemOf(up: Place, key: number): Place {
  const { node } = up;
  // GraphQL coerces a single literal to a list of one item, so that literal is the item's node.
  const inner = node?.kind === Kind.LIST ? node.values[key] : node?.kind === Kind.VARIABLE ? undefined : node;
  return { value: (up.value as readonly unknown[])[key], node: inner, key, up };
}

export function fieldIn(up: Place, key: string): Place {
  const { value, node } = up;
  const field = node?.kind === Kind.OBJECT ? node.fields.findLast(({ name }) => name.value === key) : undefined;
  return { value: isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined, node: field?.value, key, up };
}

/**
 * Finds the values at one argument path, for one test. An instance lasts for one request, and searches each variable
 * only once however often the document uses it.
 */
export class ValueFinder {
  /** For each step of the path, the variables that have already been searched from that step. */
  private readonly entered: Map<string, unknown>[] = [];

  constructor(
    /** Whether the test applies to each item of a list rather than to the list itself. */
    private readonly perItem: boolean,
    /** Returns true only for a leaf value that is sure to pass the test, so that the value can be skipped. */
    private readonly passes: (value: unknown) => boolean,
  ) {}

  /** Calls `visit` with each value at the path, and stops as soon as `visit` returns false. */
  find(place: Place, steps: readonly Step[], visit: (place: Place) => boolean, index = 0, isItem = false): boolean {
    const { value, node } = place;
    if (node?.kind === Kind.VARIABLE && !this.isNew(node.name.value, value, index)) return true;
    const step = steps[index];
    if (Array.isArray(value) && (step || this.perItem)) {
      const isLast = !step || (step.name === '*' && index === steps.length - 1);
      if (isLast && (node === undefined || node.kind === Kind.VARIABLE))
        return this.findItems(place, value, steps, visit, index);
      return value.every((_, key) => this.find(itemOf(place, key), steps, visit, index, true));
    }
    if (!step) return visit(place);
    // An omitted or null list has no items, so there is no item whose field could be missing.
    if (step.fromList && !isItem) return true;
    if (step.name === '*') return this.find(place, steps, visit, index + 1);
    return this.find(fieldIn(place, step.name), steps, visit, index + 1);
  }

  /** A fast path for a list inside a variable, which may have half a million items. */
  private findItems(
    up: Place,
    items: readonly unknown[],
    steps: readonly Step[],
    visit: (place: Place) => boolean,
    index: number,
  ): boolean {
    const { passes } = this;
    for (let key = 0; key < items.length; key++) {
      const value = items[key];
      if (typeof value !== 'object' && value !== undefined && passes(value)) continue;
      if (!this.find({ value, node: undefined, key, up }, steps, visit, index, true)) return false;
    }
    return true;
  }

  /**
   * Compares the value as well as the name, because one name can stand for different values. A fragment may have its
   * own variable of that name, and a variable without a value gives way to each argument's own default.
   */
  private isNew(name: string, value: unknown, index: number): boolean {
    this.entered[index] ??= new Map();
    const entered = this.entered[index];
    if (entered.has(name) && entered.get(name) === value) return false;
    entered.set(name, value);
    return true;
  }
}

/** Throws unless the argument path exists on at least one of the fields that the target covers. */
export function assertPath(given: GraphQLSchema, rule: string, target: Target, path: readonly string[]): void {
  const schema = fullSchemaOf(given);
  const problems = (resolveTarget(schema, target) ?? []).map((coordinate) => {
    const [type, name] = coordinate.split('.') as [string, string];
    return pathProblem(fieldOf(schema, schema.getType(type) ?? undefined, name) as Field, path);
  });
  if (problems.length > 0 && !problems.includes(undefined)) {
    throw new Error(`${rule}: "${target}" has no argument "${path.join('.')}".${problems[0]}`);
  }
}

/** Returns undefined if the field has the argument path. Otherwise returns a hint, which may be an empty string. */
export function pathProblem(field: Field, path: readonly string[]): string | undefined {
  let inputs: readonly { name: string; type: GraphQLInputType }[] = field.args;
  let type: GraphQLInputType | undefined;
  for (const step of path) {
    if (step === '*' && isListType(getNullableType(type))) continue;
    type = inputs.find(({ name }) => name === step)?.type;
    if (!type)
      return suggest(
        step,
        inputs.map(({ name }) => name),
      );
    const named = getNamedType(type);
    inputs = isInputObjectType(named) ? Object.values(named.getFields()) : [];
  }
  return undefined;
}
