import { type GraphQLInputObjectType, type GraphQLSchema, getNamedType, isInputObjectType } from 'graphql';
import { MAX_NESTING } from '../document/limits';
import { InputFold, type Slot } from '../inputs/fold';
import type { Variables } from '../inputs/variables';
import { oncePer } from '../memo';
import { FieldIndex, type MatchedSelection } from './field-index';

function slotOf(definition: Slot<GraphQLInputObjectType>['definition']): Slot<GraphQLInputObjectType>[] {
  const below = getNamedType(definition.type);
  return isInputObjectType(below) ? [{ definition, below }] : [];
}

const slotsOf = oncePer(
  (type: GraphQLInputObjectType) =>
    new Map(
      Object.values(type.getFields())
        .flatMap(slotOf)
        .map((slot) => [slot.definition.name, slot]),
    ),
);

/**
 * Measures how deeply the client nests input objects. `{ a: 1 }` has depth 1. Lists, the schema's defaults and the
 * contents of custom scalars add nothing.
 */
class InputDepths extends InputFold<GraphQLInputObjectType, number> {
  protected join = Math.max;
  protected slotsOf = slotsOf;

  protected override whole(_type: GraphQLInputObjectType, deepest: number, isObject: boolean): number {
    return deepest + Number(isObject);
  }
}

type Selection = MatchedSelection<readonly Slot<GraphQLInputObjectType>[]>;

export interface ArgumentDepth {
  readonly selection: Selection;
  readonly coordinate: string;
  readonly argument: string;
  readonly depth: number;
}

/** An index of the fields that take input objects as arguments. */
export const inputObjectFields = oncePer(
  (schema: GraphQLSchema) =>
    new FieldIndex<readonly Slot<GraphQLInputObjectType>[]>(schema, (_coordinate, _type, field) => {
      const args = field.args.flatMap(slotOf);
      return args.length > 0 ? args : undefined;
    }),
);

/**
 * All implementations of an interface declare an argument with the same type, so each argument is measured only for the
 * first implementation that has it.
 */
const distinctArguments = oncePer((matches: Selection['matches']) => [
  ...new Map(
    matches
      .toReversed()
      .flatMap(({ coordinate, value }) =>
        value.map((argument) => [argument.definition.name, { coordinate, argument }] as const),
      ),
  ).values(),
]);

export function argumentDepths(selections: readonly Selection[], variables: Variables): ArgumentDepth[] {
  // The command-line tool measures variables that have not been checked.
  const depths = new InputDepths(variables, 0, { maxNesting: MAX_NESTING });
  return selections.flatMap((selection) =>
    distinctArguments(selection.matches).map(({ coordinate, argument }) => ({
      selection,
      coordinate,
      argument: argument.definition.name,
      depth: depths.ofArgument(argument, selection.node, selection.scope),
    })),
  );
}
