import { type FieldNode, Kind, type ObjectValueNode, type ValueNode } from 'graphql';
import { saturate } from '../../document/limits';
import { isList } from '../../inputs/accept';
import { argumentNode, type Scope, type VariableSource, type Variables } from '../../inputs/variables';
import { remember } from '../../memo';
import { coerceDefault } from '../../schema/versions';
import type { InputPrice, PricedFields, PricedInput } from '../prices/input-prices';

/** Most requests need fewer steps than this, and so get no cache. After these steps, nothing is read twice. */
const UNCACHED_STEPS = 100;

interface CachedCost {
  readonly cost: number;
  readonly scope: Scope | undefined;
  readonly readsVariables: boolean;
}

/**
 * Prices one request's arguments as they would be after coercion, including defaults. It reads the literals and the
 * variables as the client sent them, because building the coerced values would take most of a cached request's time.
 */
export class InputCosts {
  private steps = 0;
  private cached: Map<InputPrice, Map<unknown, CachedCost>> | undefined = undefined;

  constructor(private readonly variables: Variables) {}

  ofArgument(argument: PricedInput, field: FieldNode, scope: Scope | undefined): number {
    this.variables.work.spend(1 + (field.arguments?.length ?? 0));
    const node = argumentNode(field, argument.definition.name);
    if (!node) return this.ofDefault(argument);
    const source = node.kind === Kind.VARIABLE ? this.variables.validSource(node.name.value, scope) : { node, scope };
    return source ? this.ofSource(argument.price, source) : this.ofDefault(argument);
  }

  /** Caches its results, because a variable may be used many times (exponentially many with fragment arguments). */
  private ofSource(price: InputPrice, source: VariableSource): number {
    const { variables } = this;
    const isLiteral = 'node' in source;
    const key = isLiteral ? source.node : source.value;
    const scope = isLiteral ? source.scope : undefined;
    const known = this.cached?.get(price)?.get(key);
    if (known && known.scope === scope) {
      if (known.readsVariables) variables.reads++;
      return known.cost;
    }
    const { reads } = variables;
    const cost = isLiteral
      ? (this.ofLiteral(price, source.node, scope) ?? 0)
      : this.ofValue(price, source.value, source.isCoerced === true);
    if (this.steps > UNCACHED_STEPS && typeof key === 'object') {
      this.cached ??= new Map();
      remember(this.cached, price, () => new Map()).set(key, { cost, scope, readsVariables: variables.reads > reads });
    }
    return cost;
  }

  /** Returns undefined for a variable that has no value. */
  private ofLiteral(price: InputPrice, node: ValueNode, scope: Scope | undefined): number | undefined {
    this.steps++;
    this.variables.work.spend(1);
    if (node.kind === Kind.VARIABLE) {
      const source = this.variables.validSource(node.name.value, scope);
      return source && this.ofSource(price, source);
    }
    if (node.kind === Kind.NULL) return 0;
    const { item, fields } = price;
    let cost = price.weight;
    if (item) {
      for (const value of node.kind === Kind.LIST ? node.values : [node])
        cost += this.ofLiteral(item, value, scope) ?? 0;
    } else if (fields && node.kind === Kind.OBJECT) {
      cost += this.ofLiteralFields(fields(), node, scope);
    }
    return saturate(cost);
  }

  private ofLiteralFields(priced: PricedFields, { fields }: ObjectValueNode, scope: Scope | undefined): number {
    if (priced.byName.size === 0) return 0;
    this.steps += fields.length;
    this.variables.work.spend(fields.length);
    let cost = 0;
    for (const { name, value } of fields) {
      const field = priced.byName.get(name.value);
      if (field) cost += this.ofLiteral(field.price, value, scope) ?? this.ofDefault(field);
    }
    for (const field of priced.withDefaults) {
      if (!fields.some(({ name }) => name.value === field.definition.name)) cost += this.ofDefault(field);
    }
    return cost;
  }

  /** If `isCoerced` is true, the value already contains its defaults, so they are not added again. */
  private ofValue(price: InputPrice, value: unknown, isCoerced: boolean): number {
    this.steps++;
    if (value === null || value === undefined) return 0;
    const { item, fields } = price;
    let cost = price.weight;
    if (item) {
      if (!isList(value)) cost += this.ofValue(item, value, isCoerced);
      else for (const one of value) cost += this.ofValue(item, one, isCoerced);
    } else if (fields && typeof value === 'object') {
      cost += this.ofValueFields(fields(), value as Record<string, unknown>, isCoerced);
    }
    return saturate(cost);
  }

  private ofValueFields(priced: PricedFields, object: Record<string, unknown>, isCoerced: boolean): number {
    if (priced.byName.size === 0) return 0;
    let cost = 0;
    for (const name in object) {
      this.steps++;
      const field = priced.byName.get(name);
      if (field) cost += this.ofValue(field.price, object[name], isCoerced);
    }
    if (isCoerced) return cost;
    for (const field of priced.withDefaults) {
      const { name } = field.definition;
      if (!Object.hasOwn(object, name) || object[name] === undefined) cost += this.ofDefault(field);
    }
    return cost;
  }

  private ofDefault(input: PricedInput): number {
    this.steps++;
    input.defaultCost ??= this.ofValue(input.price, coerceDefault(input.definition), true);
    return input.defaultCost;
  }
}
