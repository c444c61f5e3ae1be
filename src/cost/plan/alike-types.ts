import type { GraphQLCompositeType, GraphQLNamedType, GraphQLObjectType, GraphQLSchema } from 'graphql';
import type { MergedSelection } from '../../document/graph';
import type { Work } from '../../document/work';
import { oncePer, remember } from '../../memo';
import { fieldOf, possibleTypes } from '../../schema/types';
import type { FieldPrice, Pricing } from '../prices/pricing';

/** Whether a field costs nothing, whatever its arguments are. */
export function isFree(price: FieldPrice): boolean {
  const weighs = price.weight || price.leafWeight;
  return !price.returns && !weighs && price.pricedArguments.length === 0 && !price.slicing?.requireOne;
}

/** Two prices with the same signature give the same cost for every query. */
export const signatureOf = oncePer((price: FieldPrice): string => {
  if (isFree(price)) return '';
  const { weight, pricedArguments, slicing, readsArguments } = price;
  if (typeof weight === 'function' || pricedArguments.length > 0 || slicing || readsArguments) return price.coordinate;
  return `${price.returns?.name} ${price.listLevels} ${price.weight} ${price.leafWeight}`;
});

const byPricing = oncePer((_: Pricing) => new Map<GraphQLCompositeType, AlikeTypes>());

/**
 * Finds the possible types of an interface or union that cost the same, so that a plan needs only one branch for them.
 * An interface such as `Node` may have hundreds. The steps that are counted do not depend on what has been cached.
 */
export class AlikeTypes {
  private readonly objects: readonly GraphQLObjectType[];
  private readonly hasOneWeight: boolean;
  /** For each field of the interface, whether it has the same price on every possible type. */
  private readonly uniformFields = new Map<string, boolean>();

  private constructor(
    private readonly pricing: Pricing,
    private readonly schema: GraphQLSchema,
    private readonly type: GraphQLCompositeType,
  ) {
    this.objects = possibleTypes(schema, type);
    this.hasOneWeight = new Set(this.objects.map((object) => pricing.objectWeight(object, type))).size <= 1;
  }

  static of(pricing: Pricing, schema: GraphQLSchema, type: GraphQLCompositeType): AlikeTypes {
    return remember(byPricing(pricing), type, () => new AlikeTypes(pricing, schema, type));
  }

  /** Groups the types to which the same fragments apply. */
  groupByFragments(typeConditions: ReadonlySet<GraphQLNamedType>, work: Work): Iterable<readonly GraphQLObjectType[]> {
    const applied = new Map<GraphQLObjectType, string>();
    for (const typeCondition of typeConditions) {
      const covered = possibleTypes(this.schema, typeCondition);
      work.spend(covered.length);
      // A fragment on the type itself applies to every member, so it tells none apart.
      if (typeCondition === this.type) continue;
      for (const object of covered) applied.set(object, `${applied.get(object) ?? ''} ${typeCondition.name}`);
    }
    work.spend(this.objects.length);
    if (applied.size === 0) return this.objects.length === 0 ? [] : [this.objects];
    const groups = new Map<string | undefined, GraphQLObjectType[]>();
    const others: GraphQLObjectType[] = [];
    for (const object of this.objects) {
      const key = applied.get(object);
      if (key !== undefined) remember(groups, key, () => []).push(object);
      else if (others.push(object) === 1) groups.set(undefined, others);
    }
    return groups.values();
  }

  /** Returns one type of the group for each distinct set of prices that the selections have. */
  distinctlyPriced(
    group: readonly GraphQLObjectType[],
    selections: readonly MergedSelection[],
    weighed: boolean,
    work: Work,
  ): Iterable<GraphQLObjectType> {
    const selected = [...new Set(selections.map(({ node }) => node.name.value))];
    work.spend(group.length * (selected.length + 1));
    const names = selected.filter((name) => !this.isUniform(name));
    const weightsDiffer = weighed && !this.hasOneWeight;
    if (names.length === 0 && !weightsDiffer) return group.slice(0, 1);
    const distinct = new Map<string, GraphQLObjectType>();
    for (const object of group) {
      let signature = weightsDiffer ? `${this.pricing.objectWeight(object, this.type)}` : '';
      for (const name of names) signature += `|${this.signatureOn(object, name)}`;
      if (!distinct.has(signature)) distinct.set(signature, object);
    }
    return distinct.values();
  }

  private isUniform(name: string): boolean {
    const field = fieldOf(this.schema, this.type, name);
    if (!field) return false;
    // The key is the schema's string. A name from a document could keep that document's whole text alive.
    return remember(
      this.uniformFields,
      field.name,
      () => new Set(this.objects.map((object) => this.signatureOn(object, name))).size <= 1,
    );
  }

  private signatureOn(object: GraphQLObjectType, name: string): string {
    const price = this.pricing.price(object, name);
    return price ? signatureOf(price) : '';
  }
}
