// The single definition of the config format. Both the runtime checks and config.schema.json are derived from it.

import { someRights } from '../auth/access/rights';
import {
  aBoolean,
  aCount,
  aName,
  aNumber,
  anAmount,
  aPositiveAmount,
  aPositiveCount,
  type Expectation,
  expectation,
  isRecord,
  listOf,
  mapOf,
  oneOf,
  orFalse,
  shape,
} from '../options/expect';
import { LIMIT_RULES, PRESET_SETTINGS } from '../rules/presets';
import { ACCESS_TARGET_PATTERN, ACCESS_TARGETS, aTarget, TARGET_PATTERN } from '../schema/targets';

interface Form {
  readonly expect: Expectation;
  readonly schema: Readonly<Record<string, unknown>>;
}

type Forms = Readonly<Record<string, Form>>;

const mapValues = <T>(forms: Forms, pick: (form: Form) => T): Record<string, T> =>
  Object.fromEntries(Object.entries(forms).map(([key, form]) => [key, pick(form)]));

const count: Form = { expect: aCount, schema: { type: 'integer', minimum: 0 } };
const positiveCount: Form = { expect: aPositiveCount, schema: { type: 'integer', minimum: 1 } };
const amount: Form = { expect: anAmount, schema: { type: 'number', minimum: 0 } };
const positive: Form = { expect: aPositiveAmount, schema: { type: 'number', exclusiveMinimum: 0 } };
const flag: Form = { expect: aBoolean, schema: { type: 'boolean' } };
const name: Form = { expect: aName, schema: { type: 'string', minLength: 1 } };
const target: Form = {
  expect: aTarget,
  schema: { type: 'string', pattern: TARGET_PATTERN.source },
};

const accessTarget: Form = {
  expect: ACCESS_TARGETS.expect,
  schema: { type: 'string', pattern: ACCESS_TARGET_PATTERN.source },
};
const choice = (...choices: string[]): Form => ({ expect: oneOf(...choices), schema: { enum: choices } });
const list = (item: Form, least: 0 | 1 = 0): Form => ({
  expect: listOf(item.expect, least),
  schema: { type: 'array', items: item.schema, minItems: least },
});
const map = (item: Form): Form => ({
  expect: mapOf(item.expect),
  schema: { type: 'object', additionalProperties: item.schema },
});
const object = (keys: Forms, required: readonly string[] = []): Form => ({
  expect: shape(
    mapValues(keys, (form) => form.expect),
    required,
  ),
  schema: { type: 'object', properties: mapValues(keys, (form) => form.schema), required, additionalProperties: false },
});
/** Accepts a setting in either its short form or its object form. */
const either = (short: Form, long: Form): Form => ({
  expect: (value, path) => (isRecord(value) ? long : short).expect(value, path),
  schema: { anyOf: [short.schema, long.schema] },
});
const rule = (description: string, form: Form): Form => ({
  expect: orFalse(form.expect),
  schema: { description, anyOf: [form.schema, { const: false }] },
});
const described = (description: string, form: Form): Form => ({ ...form, schema: { description, ...form.schema } });

const rights: Form = {
  expect: someRights,
  schema: either(list(name, 1), object({ all: list(name, 1) }, ['all'])).schema,
};

const rate = object({ max: positiveCount, perSeconds: positive, by: list(name, 1), perCaller: flag }, [
  'max',
  'perSeconds',
]);

const COST: Forms = {
  defaultListSize: count,
  maxListSize: positiveCount,
  slicingArguments: list(name),
  inferPaging: flag,
  fieldWeight: choice('perItem', 'perCall'),
  complexityExtension: flag,
  supergraphSdl: name,
  directiveNames: object({ cost: name, listSize: name }),
  weights: map({ expect: aNumber, schema: { type: 'number' } }),
  listSizes: map(
    either(
      count,
      object({
        assumedSize: count,
        slicingArguments: list(name),
        sizedFields: list(name),
        requireOneSlicingArgument: flag,
        maxSize: positiveCount,
      }),
    ),
  ),
};

const rules = object({
  ...Object.fromEntries(Object.keys(LIMIT_RULES).map((limit) => [limit, rule('A limit, or false for none.', count)])),
  maxAliases: rule('Aliased fields.', either(count, object({ limit: count, allow: list(name) }, ['limit']))),
  maxRepeats: rule(
    'Selections of one field name below one response path.',
    either(count, object({ limit: count, fields: map(count) }, ['limit'])),
  ),
  introspection: described('Whether __schema and __type are allowed.', flag),
  noIntrospection: described('The opposite of introspection, which wins.', flag),
  blockFields: rule('Targets that nobody may select, or a map from target to reason.', either(list(target), map(name))),
  requireAuth: rule('Targets that need a user.', list(accessTarget, 1)),
  requireAuthExcept: rule('The only root fields that anonymous callers get.', list(target)),
  requireRoles: rule('From target to roles: any one of a list, or { all }.', map(rights)),
  requirePermissions: rule('From target to permissions: any one of a list, or { all }.', map(rights)),
  authDirectives: described(
    'Enforce @authenticated and @requiresScopes, and the directives under custom.',
    either(flag, object({ custom: map(object({ roles: rights, permissions: rights, scopes: rights })) })),
  ),
  constraintDirectives: described('Enforce @constraint.', flag),
  maxCost: rule('The estimated cost of one request.', either(amount, object({ limit: amount, ...COST }, ['limit']))),
  maxPageSize: rule(
    'Slicing arguments.',
    either(
      count,
      object(
        {
          limit: count,
          required: flag,
          min: count,
          fields: map(rule('A limit, or false where the argument is no size.', count)),
        },
        ['limit'],
      ),
    ),
  ),
  maxInputDepth: rule('Input objects nested in one argument.', count),
  rateBudget: rule(
    'A cost budget over time, in memory.',
    object(
      {
        capacity: positive,
        refillPerSecond: positive,
        basis: choice('cost', 'complexity'),
        costPerUnit: positive,
        chargeOverrun: flag,
        bypassRoles: list(name),
      },
      ['capacity', 'refillPerSecond'],
    ),
  ),
  rateLimitFields: rule('From target to how often it may be called, in memory.', map(either(list(rate, 1), rate))),
});

const paths: Form = {
  expect: (value, path) => (Array.isArray(value) ? list(name) : name).expect(value, path),
  schema: { anyOf: [name.schema, list(name).schema] },
};

const LAYER: Forms = {
  preset: rule('The limits to start from.', choice(...Object.keys(PRESET_SETTINGS))),
  rules,
  cost: described('Cost options for maxCost, maxPageSize and rateBudget.', object(COST)),
};

const config = object(
  {
    $schema: name,
    version: {
      expect: expectation('1, the only version that this release reads', (value) => value === 1),
      schema: { const: 1 },
    },
    ...LAYER,
    inputs: described(
      "Where the command finds the schema and the operations, from this file's folder. A server has no use for it.",
      object({ schema: paths, operations: paths, ignore: paths }),
    ),
    environments: described(
      'Overrides by environment. An unset or unknown one gets those of production.',
      map(object(LAYER)),
    ),
  },
  ['version'],
);

export const aConfig: Expectation = config.expect;

export function configSchema(): Readonly<Record<string, unknown>> {
  return { $schema: 'http://json-schema.org/draft-07/schema#', title: 'graphql-portcullis config', ...config.schema };
}
