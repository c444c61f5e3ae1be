import type { GraphQLArgument, GraphQLSchema } from 'graphql';
import { oncePer } from '../../memo';
import { FieldIndex, type MatchedSelection } from '../../profile/fields/field-index';
import { InputDepths, inputObjectOf } from '../../profile/variables/input-depth';
import type { Variables } from '../../profile/variables/variables';

type Selection = MatchedSelection<readonly GraphQLArgument[]>;

export interface ArgumentDepth {
  readonly selection: Selection;
  readonly coordinate: string;
  readonly argument: string;
  readonly depth: number;
}

/** An index of the fields that take input objects as arguments. */
export const inputObjectFields = oncePer(
  (schema: GraphQLSchema) =>
    new FieldIndex<readonly GraphQLArgument[]>(schema, (_coordinate, _type, field) => {
      const args = field.args.filter(({ type }) => inputObjectOf(type));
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
      .flatMap(({ coordinate, value }) => value.map((argument) => [argument.name, { coordinate, argument }] as const)),
  ).values(),
]);

export function argumentDepths(selections: readonly Selection[], variables: Variables): ArgumentDepth[] {
  const depths = new InputDepths(variables);
  return selections.flatMap((selection) =>
    distinctArguments(selection.matches).map(({ coordinate, argument }) => ({
      selection,
      coordinate,
      argument: argument.name,
      depth: depths.of(argument, selection.node, selection.scope),
    })),
  );
}
