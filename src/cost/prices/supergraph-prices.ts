import { buildSchema, type GraphQLSchema } from 'graphql';
import { messageOf } from '../../errors/violation';
import { warnOnce } from '../../errors/warn';
import { supergraphOf } from '../../schema/directives';
import type { CostOptions } from '../options';
import { type CostDirectives, elementsOf, readCostDirectives } from './directives';

const sizeOf = ({ weights, listSizes }: CostDirectives): number => weights.size + listSizes.size;

/**
 * Reads the prices from the supergraph in the options, or else from the supergraph that an adapter has found. Keeps
 * only the prices whose coordinates exist in `schema`.
 */
export function supergraphPrices(
  schema: GraphQLSchema,
  coordinates: ReadonlyMap<string, unknown>,
  { supergraphSdl, directiveNames }: CostOptions,
): CostDirectives | undefined {
  const served = supergraphOf(schema);
  const sdl = supergraphSdl ?? served;
  if (sdl === undefined) return undefined;
  const read = (text: string, names: CostOptions['directiveNames']): CostDirectives => {
    const supergraph = build(text);
    return readCostDirectives(supergraph, elementsOf(supergraph), names);
  };
  const prices = read(sdl, directiveNames);
  const ignored = (reason: string): void => warnOnce(schema, `the supergraph's prices are ignored, because ${reason}`);

  if (served !== undefined && served !== sdl && textOf(read(served, directiveNames)) !== textOf(prices))
    ignored(
      "the prices in cost.supergraphSdl differ from the gateway's. Remove that option to use the gateway's prices.",
    );
  if (directiveNames && sizeOf(prices) === 0 && sizeOf(read(sdl, undefined)) > 0)
    ignored('cost.directiveNames does not match the directives that the supergraph uses. Remove that option.');
  if (sizeOf(prices) === 0 && /@join__directive\([^)]*name: "(federation__)?(cost|listSize)"/.test(sdl))
    ignored('its composition has not carried them over. Link Federation 2.9 or later in the subgraphs.');

  // Types and fields that are marked `@inaccessible` exist only in the supergraph, so drop their prices.
  const before = sizeOf(prices);
  for (const table of [prices.weights, prices.listSizes])
    for (const key of table.keys()) if (!coordinates.has(key)) table.delete(key);
  if (before > 0 && sizeOf(prices) === 0)
    ignored('this schema has none of the parts that it prices. Is it the supergraph of another API?');
  return prices;
}

function textOf({ weights, listSizes }: CostDirectives): string {
  return JSON.stringify([...weights, ...listSizes].sort(([a], [b]) => (a < b ? -1 : 1)));
}

function build(sdl: string): GraphQLSchema {
  try {
    return buildSchema(sdl, { assumeValid: true, assumeValidSDL: true });
  } catch (cause) {
    throw new Error(`cost.supergraphSdl must be the text of a supergraph, not its path. ${messageOf(cause)}`);
  }
}
