import type { GraphQLSchema } from 'graphql';
import { type CostOptions, DEFAULT_COST_OPTIONS, someCostOptions } from '../cost/options';
import type { Pricing } from '../cost/prices/pricing';
import { requestedSize, type Slicer } from '../cost/prices/slicers';
import type { BareViolation } from '../errors/violation';
import { oncePer } from '../memo';
import { aBoolean, aCount, shape } from '../options/expect';
import { FieldIndex, type FieldMatch, type MatchedSelection } from '../profile/fields/field-index';
import type { Variables } from '../profile/variables/variables';
import { argumentRule } from './arguments/argument-rule';
import { pricingFor } from './core/costing';
import { ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';

export interface MaxPageSizeOptions {
  /** Whether a field that has slicing arguments must receive one, from the client or from a default. Default false. */
  readonly required?: boolean;
  /** Cost options that decide which arguments are slicing arguments. They override the guard's `cost` option. */
  readonly cost?: CostOptions;
}

const slicedFields = oncePer((pricing: Pricing) =>
  oncePer(
    (schema: GraphQLSchema) =>
      new FieldIndex<readonly Slicer[]>(schema, (_coordinate, type, field) => {
        const slicing = pricing.price(type, field.name)?.slicing;
        const slicers = slicing?.declared.length
          ? slicing.declared
          : slicing?.conventional.filter(({ listsKeys }) => !listsKeys);
        return slicers?.length ? slicers : undefined;
      }),
  ),
);

/**
 * Refuses requests in which a slicing argument is negative or greater than `limit`. Slicing arguments are those that
 * set a page size: `first`, `limit` and similar names, or the arguments that `@listSize` names.
 */
export const maxPageSize = /* @__PURE__ */ ruleFactory(
  'maxPageSize',
  2,
  (limit: number, options: MaxPageSizeOptions = {}): Rule => {
    aCount(limit, 'maxPageSize: limit');
    shape({ required: aBoolean, cost: someCostOptions })(options, 'maxPageSize: options');
    const { required = false, cost = DEFAULT_COST_OPTIONS } = options;
    const code = 'MAX_PAGE_SIZE_LIMIT';

    function violationsOf(
      selection: MatchedSelection<readonly Slicer[]>,
      match: FieldMatch<readonly Slicer[]>,
      variables: Variables,
    ): BareViolation[] {
      const { coordinate, value: slicers } = match;
      const place = { code, nodes: [selection.node], extensions: { coordinate } };
      const found: BareViolation[] = [];
      let given = false;
      for (const slicer of slicers) {
        const { name, argument } = slicer;
        const size = requestedSize(variables.argument(argument, selection.node, selection.scope), slicer);
        given ||= size !== undefined;
        if (size === undefined || (size >= 0 && size <= limit)) continue;
        const subject = `Argument "${name}" of "${coordinate}"`;
        const details = Number.isFinite(size) ? { limit, actual: size } : { limit };
        found.push({
          ...place,
          message: `${subject} must be between 0 and ${limit}${Number.isFinite(size) ? `, but is ${size}` : ''}.`,
          vagueMessage: `${subject} is out of range.`,
          details,
        });
      }
      if (given || !required) return found;
      const message = `Field "${coordinate}" needs a page size: give ${slicers.map(({ name }) => `"${name}"`).join(' or ')}.`;
      return [{ ...place, message, details: { limit } }];
    }

    return argumentRule(
      'maxPageSize',
      (setup) => slicedFields(pricingFor(setup, cost))(setup.schema),
      (selections, variables, { report }) => {
        for (const selection of selections) {
          for (const match of selection.matches) {
            const found = violationsOf(selection, match, variables);
            for (const violation of found) report(violation);
            // The other possible types of this selection would only repeat the same error.
            if (found.length > 0) break;
          }
        }
      },
    );
  },
);
