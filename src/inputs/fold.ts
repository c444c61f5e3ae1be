import {
  type ArgumentNode,
  type FieldNode,
  type GraphQLArgument,
  type GraphQLInputField,
  Kind,
  type ObjectFieldNode,
  type ValueNode,
} from 'graphql';
import type { Scope } from '../document/conditions';
import type { Work } from '../document/work';
import { remember } from '../memo';
import { isPlainObject } from '../options/expect';
import { isList } from './accept';
import { argumentNode, defaultOf, type VariableSource } from './variables';

/** An argument or input field that a fold reads. `below` describes its value, unless nothing inside it matters. */
export interface Slot<Shape> {
  readonly definition: GraphQLArgument | GraphQLInputField;
  readonly below: Shape | undefined;
}

/** Where a fold finds the variables. `reads` is that of `Variables`. */
export interface Sources {
  readonly work: Work;
  reads: number;
  source(name: string, scope: Scope | undefined, onlyValid?: boolean): VariableSource | undefined;
}

/** Most requests need fewer steps than this, and so get no cache. After these steps, nothing is read twice. */
const UNCACHED_STEPS = 100;

/**
 * Reduces what a client sent for an argument to one result, whether it is a literal, a variable or a variable's default.
 * It reads values as they were sent, because coercing them would take most of a cached request's time. An instance lasts
 * for one request.
 */
export abstract class InputFold<Shape, Result, S extends Slot<Shape> = Slot<Shape>> {
  private steps = 0;
  private cached:
    | Map<Shape, Map<unknown, { result: Result; scope: Scope | undefined; readsVariables: boolean }>>
    | undefined = undefined;

  /**
   * `empty` is the result of null. `onlyValid` is passed to `Variables.source`. `maxNesting` bounds the recursion into
   * values that have not been checked. `cachesAll` reads no variable twice, however small.
   */
  constructor(
    private readonly sources: Sources,
    private readonly empty: Result,
    private readonly options: {
      readonly onlyValid?: boolean;
      readonly maxNesting?: number;
      readonly cachesAll?: boolean;
    } = {},
  ) {}

  protected abstract join(total: Result, part: Result): Result;
  /** The fields of an input object that matter. */
  protected abstract slotsOf(shape: Shape): ReadonlyMap<string, S> | undefined;

  /** Returns the shape of the items if the value is to be read as a list. */
  protected itemOf(shape: Shape, isList: boolean): Shape | undefined {
    return isList ? shape : undefined;
  }

  /** The result of a value that is not null, given that of its items or fields. */
  protected whole(_shape: Shape, parts: Result, _isObject: boolean): Result {
    return parts;
  }

  /** The result of a slot that the client has supplied, even as null, given that of its value. */
  protected supplied(_slot: S, value: Result): Result {
    return value;
  }

  /** The slots that count when they are omitted, and what each then adds. */
  protected defaultsOf(_shape: Shape): readonly S[] | undefined {
    return undefined;
  }

  protected omitted(_slot: S): Result {
    return this.empty;
  }

  /** The result of a variable whose value is not available. */
  protected unknown(_shape: Shape): Result {
    return this.empty;
  }

  ofArgument(slot: S, field: FieldNode, scope: Scope | undefined): Result {
    this.sources.work.spend(1 + (field.arguments?.length ?? 0));
    const node = argumentNode(field, slot.definition.name);
    const source =
      node?.kind === Kind.VARIABLE
        ? this.sources.source(node.name.value, scope, this.options.onlyValid)
        : node && { node, scope };
    return source ? this.supplied(slot, this.ofSource(slot.below, source)) : this.omitted(slot);
  }

  /** Reads the arguments of a field, or the fields of an object literal. */
  ofEntries(shape: Shape, entries: readonly (ArgumentNode | ObjectFieldNode)[], scope: Scope | undefined): Result {
    const slots = this.slotsOf(shape);
    let total = this.empty;
    if (!slots?.size) return total;
    this.steps += entries.length;
    this.sources.work.spend(entries.length);
    for (const { name, value } of entries) {
      const slot = slots.get(name.value);
      if (!slot) continue;
      const result = this.ofLiteral(slot.below, value, scope);
      total = this.join(total, result === undefined ? this.omitted(slot) : this.supplied(slot, result));
    }
    for (const slot of this.defaultsOf(shape) ?? [])
      if (!entries.some(({ name }) => name.value === slot.definition.name))
        total = this.join(total, this.omitted(slot));
    return total;
  }

  /** In a value that `isCoerced`, the schema's defaults have been filled in. A field that equals its own counts as omitted. */
  ofValue(shape: Shape | undefined, value: unknown, isCoerced: boolean, room = this.options.maxNesting ?? -1): Result {
    this.steps++;
    if (!shape || value === null || value === undefined || room === 0) return this.empty;
    const isIterable = isList(value);
    const item = this.itemOf(shape, isIterable);
    let total = this.empty;
    if (item) {
      for (const one of isIterable ? value : [value])
        total = this.join(total, this.ofValue(item, one, isCoerced, room - 1));
      return this.whole(shape, total, false);
    }
    const slots = typeof value === 'object' ? this.slotsOf(shape) : undefined;
    if (!slots?.size) return this.whole(shape, total, slots !== undefined);
    const object = value as Record<string, unknown>;
    for (const name in object) {
      this.steps++;
      const slot = slots.get(name);
      const inner = object[name];
      if (!slot || inner === undefined) continue;
      const isDefault = isCoerced && isSame(defaultOf(slot.definition), inner);
      total = this.join(
        total,
        isDefault ? this.omitted(slot) : this.supplied(slot, this.ofValue(slot.below, inner, isCoerced, room - 1)),
      );
    }
    for (const slot of (isCoerced ? undefined : this.defaultsOf(shape)) ?? []) {
      const { name } = slot.definition;
      if (!Object.hasOwn(object, name) || object[name] === undefined) total = this.join(total, this.omitted(slot));
    }
    return this.whole(shape, total, true);
  }

  /** Returns undefined for a variable that has no value. */
  private ofLiteral(shape: Shape | undefined, node: ValueNode, scope: Scope | undefined): Result | undefined {
    this.steps++;
    this.sources.work.spend(1);
    if (node.kind === Kind.VARIABLE) {
      const source = this.sources.source(node.name.value, scope, this.options.onlyValid);
      return source && this.ofSource(shape, source);
    }
    if (!shape || node.kind === Kind.NULL) return this.empty;
    const item = this.itemOf(shape, node.kind === Kind.LIST);
    if (!item && node.kind === Kind.OBJECT) return this.whole(shape, this.ofEntries(shape, node.fields, scope), true);
    let total = this.empty;
    for (const value of !item ? [] : node.kind === Kind.LIST ? node.values : [node])
      total = this.join(total, this.ofLiteral(item, value, scope) ?? this.empty);
    return this.whole(shape, total, false);
  }

  /** Caches its results, because a variable may be used many times (exponentially many with fragment arguments). */
  private ofSource(shape: Shape | undefined, source: VariableSource): Result {
    if (!shape) return this.empty;
    if (source === 'unknown') return this.unknown(shape);
    const { sources } = this;
    const [key, scope] = 'node' in source ? [source.node, source.scope] : [source.value];
    const known = this.cached?.get(shape)?.get(key);
    if (known && known.scope === scope) {
      if (known.readsVariables) sources.reads++;
      return known.result;
    }
    const { reads } = sources;
    const result =
      'node' in source
        ? (this.ofLiteral(shape, source.node, scope) ?? this.empty)
        : this.ofValue(shape, source.value, source.isCoerced === true);
    if ((this.options.cachesAll || this.steps > UNCACHED_STEPS) && typeof key === 'object') {
      this.cached ??= new Map();
      remember(this.cached, shape, () => new Map()).set(key, { result, scope, readsVariables: sources.reads > reads });
    }
    return result;
  }
}

/** Compares objects, lists and dates by content, because a JIT compiler passes the resolver a copy of the default. */
function isSame(expected: unknown, value: unknown): boolean {
  if (expected === value || (expected instanceof Date && value instanceof Date && +expected === +value)) return true;
  if (!(Array.isArray(expected) || isPlainObject(expected)) || typeof value !== 'object' || value === null)
    return false;
  const entries = Object.entries(expected);
  return (
    entries.length === Object.keys(value).length &&
    entries.every(([key, inner]) => isSame(inner, Reflect.get(value, key)))
  );
}
