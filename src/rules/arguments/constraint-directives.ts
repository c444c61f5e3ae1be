import {
  type GraphQLArgument,
  GraphQLError,
  type GraphQLInputField,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
} from 'graphql';
import { attempt, type MaybePromise } from '../../maybe-promise';
import {
  aCount,
  aFunction,
  aNumber,
  aPositiveAmount,
  type Expectation,
  expectation,
  mapOf,
  oneOf,
  shape,
} from '../../options/expect';
import { type Annotated, directiveUses } from '../../schema/directives';
import type { Targeted } from '../../schema/targets';
import { hasFields } from '../../schema/types';
import { ruleFactory } from '../core/create-rule';
import type { Rule } from '../core/rule';
import { testingRule } from './check-arguments';
import { standardFormats } from './formats';
import type { PathTest } from './run-tests';
import { lengthOf, type Validator, validators } from './validators';

/** The definition of `@constraint`, to add to a schema's SDL. */
export const constraintDirectiveDefinitions: string = `
directive @constraint(
  minLength: Int, maxLength: Int, startsWith: String, endsWith: String, contains: String, notContains: String
  pattern: String, format: String
  min: Float, max: Float, exclusiveMin: Float, exclusiveMax: Float, multipleOf: Float
  minItems: Int, maxItems: Int
  uniqueTypeName: String
) on ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION | FIELD_DEFINITION
`;

/** Your own formats by name. Only `true` passes. A returned string, or a thrown `GraphQLError`, is the message. */
type Formats = Readonly<Record<string, (value: string) => MaybePromise<boolean | string>>>;

/** One argument of the directive. `make` receives its value, and returns the end of a message with a test. */
interface Constraint {
  readonly on: 'text' | 'a number' | 'a list';
  readonly expect: Expectation;
  readonly make: (bound: never) => readonly [string, (value: never) => boolean];
}

/** They are tested in this order, and only until one fails. So a pattern never sees a text that is too long. */
function constraints(): Readonly<Record<string, Constraint>> {
  const formats = standardFormats();
  const aText = expectation('a string', (value) => typeof value === 'string');
  const kind =
    <Bound, Value>(on: Constraint['on'], expect: Expectation) =>
    (make: (bound: Bound) => readonly [string, (value: Value) => boolean]): Constraint => ({ on, expect, make });
  const length = kind<number, string>('text', aCount);
  const text = kind<string, string>('text', aText);
  const number = kind<number, number>('a number', aNumber);
  const items = kind<number, unknown[]>('a list', aCount);
  return {
    minItems: items((least) => [`have at least ${least} items`, (list) => list.length >= least]),
    maxItems: items((most) => [`have at most ${most} items`, (list) => list.length <= most]),
    minLength: length((least) => [`have a length of at least ${least}`, (value) => lengthOf(value) >= least]),
    maxLength: length((most) => [`have a length of at most ${most}`, (value) => lengthOf(value) <= most]),
    startsWith: text((part) => [`start with "${part}"`, (value) => value.startsWith(part)]),
    endsWith: text((part) => [`end with "${part}"`, (value) => value.endsWith(part)]),
    contains: text((part) => [`contain "${part}"`, (value) => value.includes(part)]),
    notContains: text((part) => [`not contain "${part}"`, (value) => part === '' || !value.includes(part)]),
    format: kind<string, string>(
      'text',
      oneOf(...Object.keys(formats)),
    )((name) => {
      const [noun, test] = formats[name] as (typeof formats)[string];
      return [`be ${noun}`, test];
    }),
    pattern: kind<string, string>(
      'text',
      expectation('a regular expression', isPattern),
    )((source) => {
      const pattern = new RegExp(source);
      return [`match ${source}`, (value) => pattern.test(value)];
    }),
    min: number((least) => [`be at least ${least}`, (value) => value >= least]),
    max: number((most) => [`be at most ${most}`, (value) => value <= most]),
    exclusiveMin: number((bound) => [`be more than ${bound}`, (value) => value > bound]),
    exclusiveMax: number((bound) => [`be less than ${bound}`, (value) => value < bound]),
    multipleOf: kind<number, number>(
      'a number',
      aPositiveAmount,
    )((step) => [`be a multiple of ${step}`, (value) => isMultiple(value, step)]),
  };
}

function isPattern(source: unknown): boolean {
  try {
    return typeof source === 'string' && Boolean(new RegExp(source));
  } catch {
    return false;
  }
}

/** Allows for rounding in fractions, so that 0.3 is a multiple of 0.1. */
function isMultiple(value: number, step: number): boolean {
  if (Number.isInteger(step)) return value % step === 0;
  const times = value / step;
  return Math.abs(times - Math.round(times)) <= 4 * Number.EPSILON * Math.abs(times);
}

/**
 * Enforces `@constraint` on arguments and input fields, with the arguments and formats of graphql-constraint-directive.
 * Throws at start-up for a constraint that it cannot enforce: one on an output field, on a type that its arguments do
 * not fit, or with an unknown argument or format. `uniqueTypeName` is accepted, and constrains nothing.
 *
 * Each built-in format takes linear time. `uri` means an HTTP or FTP address with a domain or an IP address, and its
 * scheme is optional. A format of your own is tested last, and works like `validators.custom`. It may also throw a
 * `GraphQLError` to fail with its message.
 */
export const constraintDirectives = ruleFactory(
  'constraintDirectives',
  1,
  (options: { readonly formats?: Formats } = {}): Rule => {
    shape({ formats: mapOf(aFunction) })(options, 'constraintDirectives: options');
    return testingRule('constraintDirectives', (schema) => entriesOf(schema, options.formats ?? {}));
  },
);

function entriesOf(schema: GraphQLSchema, formats: Formats): Targeted<PathTest>[] {
  const known = constraints();
  const entries: Targeted<PathTest>[] = [];
  const add = (target: string, path: string[], input: GraphQLArgument | GraphQLInputField): void => {
    const where = `constraintDirectives: ${target}${path.length > 0 ? `(${path}:)` : ''} @constraint`;
    for (const use of directiveUses(input, ['constraint']))
      for (const test of testsOf(use, input, where, known, formats)) entries.push({ target, value: { path, test } });
  };
  const refuse = (element: Annotated, where: string): void => {
    if (directiveUses(element, ['constraint']).length === 0) return;
    throw new Error(
      `constraintDirectives: @constraint on ${where} cannot be enforced. Move it to a field's argument or an input field.`,
    );
  };
  for (const type of Object.values(schema.getTypeMap())) {
    refuse(type, type.name);
    for (const field of isInputObjectType(type) ? Object.values(type.getFields()) : [])
      add(`${type.name}.${field.name}`, [], field);
    for (const field of hasFields(type) ? Object.values(type.getFields()) : []) {
      refuse(field, `${type.name}.${field.name}`);
      for (const argument of field.args) add(`${type.name}.${field.name}`, [argument.name], argument);
    }
  }
  for (const { name, args } of schema.getDirectives()) for (const one of args) refuse(one, `@${name}(${one.name}:)`);
  if (entries.length === 0 && !schema.getDirective('constraint'))
    throw new Error(
      'constraintDirectives: the schema neither defines nor uses @constraint, so nothing would be checked.',
    );
  return entries;
}

function testsOf(
  use: Readonly<Record<string, unknown>>,
  { type }: GraphQLArgument | GraphQLInputField,
  where: string,
  known: Readonly<Record<string, Constraint>>,
  formats: Formats,
): Validator[] {
  // `uniqueTypeName` names a type that graphql-constraint-directive generates. It constrains nothing.
  const given = Object.fromEntries(
    Object.entries(use).filter(([name, value]) => value !== null && name !== 'uniqueTypeName'),
  );
  const own = Object.hasOwn(formats, given.format as string) ? formats[given.format as string] : undefined;
  const expectations = Object.fromEntries(Object.entries(known).map(([name, { expect }]) => [name, expect]));
  shape(expectations)(own ? { ...given, format: undefined } : given, where);
  const { name: leaf } = getNamedType(type);
  const fits = {
    text: leaf === 'String' || leaf === 'ID',
    'a number': leaf === 'Int' || leaf === 'Float',
    'a list': isListType(getNullableType(type)),
  };
  const tests = Object.entries(known).flatMap(([name, { on, make }]) => {
    if (given[name] === undefined) return [];
    if (!fits[on]) throw new Error(`${where}: "${name}" is for ${on}, and cannot be enforced on ${type}.`);
    return own && name === 'format' ? [] : { perItem: on !== 'a list', test: make(given[name] as never) };
  });
  if (tests.length === 0 && !own) throw new Error(`${where} has no argument to enforce.`);
  const builtIn = [false, true].flatMap((perItem): Validator[] => {
    const chosen = tests.filter((one) => one.perItem === perItem);
    const problem = (value: unknown): string | undefined => {
      const failed = chosen.find(({ test: [, passes] }) => !passes(value as never));
      return failed && `must ${failed.test[0]}`;
    };
    return chosen.length > 0 ? [{ perItem, problem }] : [];
  });
  if (!own) return builtIn;
  const isRefused = (item: unknown) => builtIn.some(({ perItem, problem }) => perItem && problem(item));
  return [...builtIn, ownFormat((item) => isRefused(item) || own(item), given.format as string)];
}

function ownFormat(test: Formats[string], name: string): Validator {
  const recover = (cause: unknown): string => {
    if (cause instanceof GraphQLError) return cause.message;
    throw cause;
  };
  const passes = (value: string) =>
    attempt(
      () => test(value),
      (result) => result,
      recover,
    );
  return { ...validators.custom(passes, `must have the format "${name}"`), perItem: true };
}
