import { type GraphQLInputObjectType, type GraphQLInputType, getNamedType, isInputObjectType } from 'graphql';
import { oncePer } from '../../memo';
import { saturate } from '../../profile/limits';
import { listLevels } from '../../schema/types';

/** Computes the cost of the coerced value of an argument or input field. */
export type InputCost = (value: unknown) => number;

/** A value's cost is cached if computing it took more steps than this. */
const WORTH_REMEMBERING = 32;

/**
 * Returns a function that compiles an `InputCost` for an input type. The `own` weight of an argument or input field
 * counts once, and replaces the weight of its type. If that type has a weight and the value is a list, each item also
 * counts, at the larger of the two weights. That way, adding a weight never makes a long list cheap.
 */
export function inputCosters(
  weightOf: (coordinate: string) => number | undefined,
): (type: GraphQLInputType, own: number | undefined) => InputCost {
  let steps = 0;

  /**
   * Caches costs so that a large variable is read once. A variable can be used in many places, and with fragment
   * arguments even in exponentially many.
   */
  function remembering(cost: (value: object) => number): InputCost {
    const known = new WeakMap<object, number>();
    return (value) => {
      const before = steps;
      const result = known.get(value as object) ?? saturate(cost(value as object));
      if (steps - before > WORTH_REMEMBERING) known.set(value as object, result);
      return result;
    };
  }

  const fieldCosts = oncePer((type: GraphQLInputObjectType): InputCost => {
    let fields: ReadonlyMap<string, InputCost> | undefined;
    return remembering((value) => {
      // Built on first use, because input types may refer to each other.
      fields ??= new Map(
        Object.values(type.getFields()).map(({ name, type: inner }) => [
          name,
          coster(inner, weightOf(`${type.name}.${name}`)),
        ]),
      );
      let cost = 0;
      for (const name in value) cost += fields.get(name)?.(value[name as keyof object]) ?? 0;
      return cost;
    });
  });

  function coster(type: GraphQLInputType, own: number | undefined): InputCost {
    const named = getNamedType(type);
    const below = isInputObjectType(named) ? fieldCosts(named) : undefined;
    const ofType = weightOf(named.name) ?? (below ? 1 : 0);
    const isCountedList = listLevels(type) > 0 && ofType > 0;
    const each = own === undefined ? ofType : isCountedList ? Math.max(own, ofType) : 0;
    const present =
      (cost: InputCost): InputCost =>
      (value) => {
        steps++;
        return value === null || value === undefined ? 0 : cost(value);
      };
    let items: InputCost = (value) => each + (below && typeof value === 'object' ? below(value) : 0);
    for (let level = below || each !== 0 ? listLevels(type) : 0; level > 0; level--) {
      const item = present(items);
      const list = remembering((values) => (values as unknown[]).reduce<number>((sum, value) => sum + item(value), 0));
      items = (value) => (Array.isArray(value) ? list(value) : item(value));
    }
    return present((value) => (own ?? 0) + items(value));
  }

  return coster;
}
