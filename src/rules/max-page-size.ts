import type { GraphQLSchema } from 'graphql';
import { FieldIndex, type FieldMatch, type MatchedSelection } from '../analysis/field-index';
import { type CostOptions, DEFAULT_COST_OPTIONS, someCostOptions } from '../cost/options';
import type { Pricing } from '../cost/prices/pricing';
import type { Path } from '../cost/prices/sized-fields';
import { requestedSize, type Slicer } from '../cost/prices/slicers';
import type { Slicing } from '../cost/prices/slicing';
import { isOpen } from '../document/conditions';
import { collect, type Source } from '../document/graph';
import type { BareViolation } from '../errors/violation';
import type { Variables } from '../inputs/variables';
import { oncePer } from '../memo';
import { aBoolean, aCount, mapOf, orFalse, shape } from '../options/expect';
import {
  mostSpecific,
  resolveTarget,
  TARGET_OPTIONS,
  type Target,
  type TargetOptions,
  targetEntries,
} from '../schema/targets';
import { listLevels } from '../schema/types';
import { fullSchemaOf } from '../schema/views/full-schema';
import { argumentRule } from './arguments/argument-rule';
import { pricingFor } from './core/costing';
import { ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';

export interface MaxPageSizeOptions extends TargetOptions {
  /** Whether a field that has slicing arguments must receive one, from the client or from a default. Default false. */
  readonly required?: boolean;
  /**
   * The smallest size. It applies only where the sized list is selected, so `first: 0` can still fetch a count. Set it
   * to 1, because many servers read 0 as "everything". Default 0.
   */
  readonly min?: number;
  /**
   * Limits for particular targets, which replace the general limit there. `false` says that the argument is data and
   * not a size. If several targets cover a field, the most specific one applies.
   */
  readonly fields?: Readonly<Partial<Record<Target, number | false>>>;
  /** Cost options that decide which arguments are slicing arguments. They override the guard's `cost` option. */
  readonly cost?: CostOptions;
}

interface PagedField {
  readonly slicers: readonly Slicer[];
  readonly slicing: Slicing;
  readonly limit: number;
}

const someOptions = shape({
  required: aBoolean,
  min: aCount,
  fields: mapOf(orFalse(aCount)),
  cost: someCostOptions,
  ...TARGET_OPTIONS,
});

/**
 * Refuses requests in which a slicing argument is negative or greater than `limit`. Slicing arguments are those that
 * set a page size: `first`, `limit` and similar names, or the arguments that `@listSize` names.
 *
 * @example maxPageSize(100, { min: 1, fields: { 'Query.export': 1_000 } })
 */
export const maxPageSize = ruleFactory('maxPageSize', 2, (limit: number, options: MaxPageSizeOptions = {}): Rule => {
  aCount(limit, 'maxPageSize: limit');
  someOptions(options, 'maxPageSize: options');
  const { min = 0, fields = {}, cost = DEFAULT_COST_OPTIONS } = options;
  const entries = targetEntries('maxPageSize', fields as Record<Target, number | false>, options);
  if ([limit, ...entries.map(({ value }) => value)].some((most) => most !== false && most < min))
    throw new TypeError('maxPageSize: options.min must not be above a limit.');

  const indexOf = oncePer((pricing: Pricing) =>
    oncePer((schema: GraphQLSchema) => {
      const limits = mostSpecific(schema, 'maxPageSize', entries);
      for (const { target, optional } of entries)
        if (!optional && fullSchemaOf(schema) === schema) assertPaged(schema, pricing, target);
      return new FieldIndex<PagedField>(schema, (coordinate, type, field) => {
        const slicing = pricing.price(type, field.name)?.slicing;
        const slicers = pageSlicers(slicing);
        const own = limits.get(coordinate)?.filter((most) => most !== false) ?? [limit];
        return slicing && slicers.length > 0 && own.length > 0
          ? { slicers, slicing, limit: Math.min(...own) }
          : undefined;
      });
    }),
  );

  return argumentRule(
    'maxPageSize',
    (setup) => indexOf(pricingFor(setup, cost))(setup.schema),
    (selections, variables, { report }) => {
      for (const selection of selections) {
        for (const match of selection.matches) {
          const found = violationsOf(selection, match, variables, options);
          for (const violation of found) report(violation);
          // The other possible types of this selection would only repeat the same error.
          if (found.length > 0) break;
        }
      }
    },
  );
});

export function pageSlicers(slicing: Slicing | undefined): readonly Slicer[] {
  const slicers = slicing?.declared.length ? slicing.declared : (slicing?.conventional ?? []);
  return slicers.filter(({ listsKeys, isHidden }) => !listsKeys && !isHidden);
}

function assertPaged(schema: GraphQLSchema, pricing: Pricing, target: Target): void {
  const isPaged = resolveTarget(schema, target)?.some((coordinate) => {
    const [type, name] = coordinate.split('.') as [string, string];
    return pageSlicers(pricing.price(schema.getType(type) as never, name)?.slicing).length > 0;
  });
  if (isPaged === false)
    throw new Error(`maxPageSize: "${target}" has no slicing argument, so its entry has no effect.`);
}

function violationsOf(
  selection: MatchedSelection<PagedField>,
  match: FieldMatch<PagedField>,
  variables: Variables,
  { required, min = 0 }: MaxPageSizeOptions,
): BareViolation[] {
  const { node, scope } = selection;
  const {
    coordinate,
    value: { slicers, limit },
  } = match;
  const place = { code: 'MAX_PAGE_SIZE_LIMIT', nodes: [node], extensions: { coordinate } };
  const found: BareViolation[] = [];
  let given = false;
  for (const slicer of slicers) {
    const size = requestedSize(variables.argument(slicer.argument, node, scope), slicer);
    given ||= size !== undefined;
    if (
      size === undefined ||
      (size >= 0 && size <= limit && (size >= min || !selectsList(selection, match, variables)))
    )
      continue;
    const subject = `Argument "${slicer.name}" of "${coordinate}"`;
    found.push({
      ...place,
      message: `${subject} must be between ${min} and ${limit}${Number.isFinite(size) ? `, but is ${size}` : ''}.`,
      vagueMessage: `${subject} is out of range.`,
      details: Number.isFinite(size) ? { limit, actual: size } : { limit },
    });
  }
  if (given || !required) return found;
  const message = `Field "${coordinate}" needs a page size: give ${slicers.map(({ name }) => `"${name}"`).join(' or ')}.`;
  return [{ ...place, message, details: { limit } }];
}

/** Whether the request selects a list to which the field's size applies. */
function selectsList(
  selection: MatchedSelection<PagedField>,
  { field, value }: FieldMatch<PagedField>,
  variables: Variables,
): boolean {
  const known = new Map();
  const selects = (source: Source, [name, ...rest]: Path): boolean =>
    name === undefined ||
    collect([source], variables.work).selections.some(
      (inner) => inner.node.name.value === name && isOpen(inner.condition, variables, known) && selects(inner, rest),
    );
  return listLevels(field.type) > 0 || value.slicing.sizedFields.some(({ path }) => selects(selection, path));
}
