import { type DocumentNode, GraphQLError, type GraphQLSchema, parse } from 'graphql';
import { type CostOptions, DEFAULT_COST_OPTIONS, someCostOptions } from '../cost/options';
import { pricingOf } from '../cost/prices/pricing';
import { DocumentProfile } from '../document/profile';
import { toError } from '../errors/violation';
import { aName, expectation, isRecord, shape } from '../options/expect';
import { assertOwnSchema } from '../schema/types';
import { assertFullySupported } from '../schema/versions';
import { type Metrics, measureOperation } from './core/metrics';
import { noOperation, tooLarge } from './core/violations';

export interface MeasureOptions {
  /** The operation to measure. Required if the document has several. */
  readonly operationName?: string | null | undefined;
  /**
   * The values of the operation's variables. A missing or invalid variable counts as omitted, and a field whose `@skip`
   * or `@include` depends on such a variable counts as included.
   */
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  readonly cost?: CostOptions | undefined;
}

const someMeasureOptions = shape({
  operationName: (value, path) => value === null || aName(value, path),
  variables: expectation('an object', (value) => value === null || isRecord(value)),
  cost: someCostOptions,
});

/**
 * Measures one operation, and returns the numbers that the limit rules compare with their limits. Throws a
 * `GraphQLError` if the text does not parse, or if `operationName` does not identify an operation. A number that takes
 * too many steps to compute is `Number.MAX_SAFE_INTEGER`.
 *
 * @example measure(schema, '{ me { name } }').depth // 2
 */
export function measure(schema: GraphQLSchema, query: string | DocumentNode, options: MeasureOptions = {}): Metrics {
  assertFullySupported('measure');
  assertOwnSchema(schema);
  someMeasureOptions(options, 'measure: options');
  const profile = new DocumentProfile(schema, typeof query === 'string' ? parseText(query) : query);
  const operation = profile.select(options.operationName);
  if (!operation) throw toError(noOperation(profile, options.operationName));
  return measureOperation(operation, options, () => pricingOf(schema, options.cost ?? DEFAULT_COST_OPTIONS));
}

function parseText(text: string): DocumentNode {
  try {
    return parse(text);
  } catch (cause) {
    throw cause instanceof GraphQLError ? cause : toError(tooLarge({}));
  }
}
