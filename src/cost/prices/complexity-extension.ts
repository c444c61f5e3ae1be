import type { GraphQLSchema } from 'graphql';
import { someOf, warnOnce } from '../../errors/warn';
import { isRecord } from '../../options/expect';
import { type Field, listLevels } from '../../schema/types';

/** A field's weight, and for Pothos's `{ field, multiplier }` the size of its list. */
export interface Complexity {
  readonly weight: number | undefined;
  readonly size: number | undefined;
}

const isAmount = (value: unknown): value is number => Number.isFinite(value);

/**
 * Reads `field.extensions.complexity`, which code-first libraries write, for the fields that have no weight yet. Throws
 * if the complexity is a function: it would need the children's cost or the context, so it cannot be evaluated for a
 * cached document.
 */
export function readComplexities(
  schema: GraphQLSchema,
  fields: ReadonlyMap<string, Field>,
  isWeighed: (coordinate: string) => boolean,
  enabled: boolean | undefined,
): Map<string, Complexity> {
  const annotated = [...fields].filter(([, { extensions }]) => (extensions?.complexity ?? null) !== null);
  const open = annotated.filter(([coordinate]) => !isWeighed(coordinate));
  if (enabled === undefined && open.length > 0) {
    const names = someOf(open.map(([coordinate]) => coordinate));
    warnOnce(
      schema,
      `extensions.complexity is not priced (${names}). Set the cost option complexityExtension to true to use it, or to false.`,
    );
  }
  if (!enabled) return new Map();
  if (annotated.length === 0)
    warnOnce(
      schema,
      'cost.complexityExtension has no effect, as no field has extensions.complexity. SDL does not carry it.',
    );

  const read = open.map(([coordinate, field]) => [coordinate, complexityOf(field)] as const);
  const unpriced = read.flatMap(([coordinate, complexity]) => (complexity ? [] : coordinate));
  if (unpriced.length === 0) return new Map(read as [string, Complexity][]);
  throw new Error(
    `cost.complexityExtension cannot price ${someOf(unpriced)}: the complexity is neither a number nor { field, multiplier } on a list. ` +
      'Give each such field a weight in cost.weights, which may be a function of its arguments.',
  );
}

function complexityOf({ extensions: { complexity }, type }: Field): Complexity | undefined {
  if (isAmount(complexity)) return { weight: complexity, size: undefined };
  if (!isRecord(complexity)) return undefined;
  const { field: weight, multiplier, ...rest } = complexity;
  if (Object.keys(rest).length > 0 || (weight !== undefined && !isAmount(weight))) return undefined;
  if (multiplier === undefined || (multiplier === 1 && listLevels(type) === 0)) return { weight, size: undefined };
  return isAmount(multiplier) && multiplier >= 0 && listLevels(type) > 0
    ? { weight, size: Math.ceil(multiplier) }
    : undefined;
}
