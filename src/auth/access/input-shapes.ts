import { type GraphQLArgument, type GraphQLNamedType, type GraphQLSchema, getNamedType } from 'graphql';
import { InputFold, type Slot, type Sources } from '../../inputs/fold';
import { oncePer } from '../../memo';
import type { Requirement } from '../../rules/core/rule';
import { typesHolding } from '../../schema/input-types';
import type { Protection } from './requirement';

/** An argument or input field that is protected itself (`own`), or that can hold a protected input field (`below`). */
export interface InputSlot extends Slot<InputShape> {
  readonly own: Protection | undefined;
}

/**
 * The arguments of a field, or the fields of an input type, that have to be searched, keyed by name. The shape of a
 * recursive input type contains itself.
 */
export type InputShape = ReadonlyMap<string, InputSlot>;

/** Lists every protection that could apply to a value of this shape. */
export const protectionsIn = oncePer((root: InputShape): readonly Protection[] => {
  const shapes = new Set([root]);
  for (const shape of shapes) for (const { below } of shape.values()) if (below) shapes.add(below);
  return [...shapes].flatMap((shape) => [...shape.values()].flatMap(({ own }) => own ?? []));
});

/**
 * Finds the protected arguments and input fields that a client supplies in one request. An explicit `null` counts as
 * supplied, but a default from the schema does not. An unknown variable sets every protected input that it could hold.
 */
export class GivenInputs extends InputFold<InputShape, readonly Protection[], InputSlot> {
  constructor(sources: Sources) {
    super(sources, [], { cachesAll: true });
  }

  protected join(found: readonly Protection[], more: readonly Protection[]): readonly Protection[] {
    if (found.length === 0 || found === more) return more;
    return more.every((protection) => found.includes(protection)) ? found : [...new Set([...found, ...more])];
  }

  protected slotsOf(shape: InputShape): InputShape {
    return shape;
  }

  protected override supplied({ own }: InputSlot, inside: readonly Protection[]): readonly Protection[] {
    return own ? this.join(inside, [own]) : inside;
  }

  protected override unknown = protectionsIn;
}

/** Records where in the schema protected input fields can appear, so that no other value has to be searched. */
export class InputShapes {
  private readonly byType = new Map<GraphQLNamedType, Map<string, InputSlot>>();

  constructor(
    schema: GraphQLSchema,
    rule: string,
    private readonly requirements: ReadonlyMap<string, readonly Requirement[]>,
  ) {
    const relevant = typesHolding(schema, rule, (coordinate) => requirements.has(coordinate));
    for (const type of relevant) this.byType.set(type, new Map());
    for (const type of relevant) {
      const fields = Object.values(type.getFields());
      this.fill(
        this.byType.get(type) as Map<string, InputSlot>,
        'Input field',
        fields,
        (name) => `${type.name}.${name}`,
      );
    }
  }

  ofArguments(owner: string, args: readonly GraphQLArgument[]): InputShape | undefined {
    const shape = new Map<string, InputSlot>();
    this.fill(shape, 'Argument', args, (name) => `${owner}(${name}:)`);
    return shape.size > 0 ? shape : undefined;
  }

  private fill(
    shape: Map<string, InputSlot>,
    kind: Protection['kind'],
    definitions: readonly InputSlot['definition'][],
    coordinateOf: (name: string) => string,
  ): void {
    for (const definition of definitions) {
      const coordinate = coordinateOf(definition.name);
      const needs = this.requirements.get(coordinate);
      const below = this.byType.get(getNamedType(definition.type));
      if (needs || below) shape.set(definition.name, { definition, own: needs && { kind, coordinate, needs }, below });
    }
  }
}
