import { type GraphQLNamedType, type GraphQLSchema, getNamedType, isInputObjectType, isObjectType } from 'graphql';
import { someOf, warnOnce } from '../../errors/warn';
import { suggest } from '../../options/expect';
import { type Field, listLevels, possibleTypes } from '../../schema/types';
import type { CostOptions } from '../options';
import type { Annotations } from './annotations';
import { PAGING_NAMES } from './slicers';
import { originOf, type Slicing, slicingOf } from './slicing';

/**
 * Throws for a cost option that has no effect on this schema. A `@listSize` without effect only causes a warning,
 * because it may be meant for another tool.
 */
export function assertOptionsHaveEffect(schema: GraphQLSchema, options: CostOptions, annotations: Annotations): void {
  const { fields, listSizes } = annotations;
  const slicingAt = (coordinate: string): Slicing | undefined => {
    const field = fields.get(coordinate);
    const parent = schema.getType(coordinate.split('.')[0] as string) as GraphQLNamedType;
    return field && slicingOf(schema, parent, field, listSizes.get(coordinate), options);
  };

  const ineffective = [...listSizes.keys()].filter((coordinate) => {
    const slicing = slicingAt(coordinate) as Slicing;
    return (
      !originOf(slicing) ||
      (slicing.sizedFields.length === 0 && listLevels((fields.get(coordinate) as Field).type) === 0)
    );
  });
  const option = ineffective.find((coordinate) => listSizes.get(coordinate)?.source === 'option');
  const NEEDS =
    'It needs a size or a slicing argument, and a list: the field itself, one of its fields, or one in sizedFields.';
  if (option) throw new Error(`cost.listSizes: "${option}" does not set the size of any list. ${NEEDS}`);
  if (ineffective.length > 0 && options.inferPaging !== false)
    warnOnce(schema, `@listSize has no effect on ${someOf(ineffective)}. ${NEEDS}`);

  const isPaged = (coordinate: string): boolean => {
    const slicing = slicingAt(coordinate);
    return slicing !== undefined && slicing.declared.length + slicing.conventional.length > 0;
  };
  const unpaged = [...annotations.maxSizes.keys()].find((coordinate) => !isPaged(coordinate));
  if (unpaged) throw new Error(`cost.listSizes: maxSize has no effect on "${unpaged}", which has no slicing argument.`);
  if (options.maxListSize !== undefined && ![...fields.keys()].some(isPaged))
    warnOnce(schema, 'cost.maxListSize has no effect, as no field has a slicing argument.');

  // An application may list the usual paging names beside its own, even if this schema does not use them.
  const own = (options.slicingArguments ?? []).filter((name) => !PAGING_NAMES.includes(name));
  const used =
    own.length === 0 ? [] : [...fields.keys()].flatMap((coordinate) => slicingAt(coordinate)?.conventional ?? []);
  const unused = own.find((name) => !used.some((slicer) => slicer.name === name || slicer.path.join('.') === name));
  if (unused) {
    const names = new Set(
      [...fields.values()].flatMap(({ args }) => args.map(({ name }) => name)).filter((name) => name !== unused),
    );
    throw new Error(
      `cost.slicingArguments: "${unused}" is not a number or list argument of any field that returns a list or a wrapper of one.${suggest(unused, names)}`,
    );
  }

  const weighed = Object.keys(options.weights ?? {}).flatMap((coordinate) => schema.getType(coordinate) ?? []);
  const priced = weighed.length > 0 ? pricedTypes(schema, annotations) : new Set();
  const unreached = weighed.find((type) => !priced.has(type));
  if (unreached)
    throw new Error(
      `cost.weights: "${unreached.name}" has no effect, as no field returns or takes that type. Set weights on its fields instead.`,
    );
}

function pricedTypes(schema: GraphQLSchema, { fields }: Annotations): Set<GraphQLNamedType> {
  const types = new Set(
    [...fields.values()]
      .flatMap(({ type, args }) => [type, ...args.map((argument) => argument.type)])
      .map((type) => getNamedType(type)),
  );
  for (const type of types) {
    if (isInputObjectType(type))
      for (const field of Object.values(type.getFields())) types.add(getNamedType(field.type));
    else if (!isObjectType(type)) for (const object of possibleTypes(schema, type)) types.add(object);
  }
  return types;
}
