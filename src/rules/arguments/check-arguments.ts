import { type GraphQLArgument, type GraphQLSchema, getNamedType, isInputObjectType } from 'graphql';
import { FieldIndex } from '../../analysis/field-index';
import { oncePer } from '../../memo';
import { type Expectation, expectation, listOf, mapOf } from '../../options/expect';
import { typesHolding } from '../../schema/input-types';
import {
  ACCESS_TARGETS,
  resolveTarget,
  resolveTargets,
  someTargetOptions,
  type Targeted,
  type TargetOptions,
  targetEntries,
} from '../../schema/targets';
import type { Field } from '../../schema/types';
import { fullSchemaOf } from '../../schema/views/full-schema';
import { ruleFactory } from '../core/create-rule';
import type { Rule } from '../core/rule';
import { argumentRule } from './argument-rule';
import { assertPath, pathProblem, stepsOf } from './argument-values';
import { type ArgumentTest, type FieldTest, type InputTests, type PathTest, runTests } from './run-tests';
import { isStandardSchema } from './standard-schema';
import type { Validator } from './validators';

/**
 * Maps a field to the paths of its arguments, each with its tests. An input field maps straight to a list of tests,
 * which apply wherever its type is used. The rule throws if a directive in operations can take that type.
 */
export type ArgumentChecks = Readonly<
  Record<string, Readonly<Record<string, ArgumentTest | readonly ArgumentTest[]>> | readonly ArgumentTest[]>
>;

const aTest: Expectation = expectation(
  'one of `validators`, or a Standard Schema',
  (value) => isStandardSchema(value) || typeof (value as Validator | undefined)?.problem === 'function',
);
const someTests: Expectation = (value, path) => (Array.isArray(value) ? listOf(aTest, 1) : aTest)(value, path);
const someChecks: Expectation = (value, path) => (Array.isArray(value) ? someTests : mapOf(someTests))(value, path);

/**
 * Tests argument values before execution, whether they come from literals, variables or defaults. A dotted path leads
 * into input objects, and applies to each item of any list on the way. End a path with `*` to test the items of a list
 * themselves.
 *
 * Each failure is an error with its path in `extensions.argument`. Errors never repeat the value, so a Standard
 * Schema's message that quotes it is replaced. A variable is tested once, however often the operation uses it.
 *
 * Custom tests and Standard Schemas still run when a built-in validator has failed, so that a form gets all its errors
 * together. They are called one after another, and at most 100 more times after any test has failed.
 *
 * @example checkArguments({ 'Mutation.createUser': { 'input.email': [validators.matches(/@/)] } })
 */
export const checkArguments = ruleFactory(
  'checkArguments',
  2,
  (checks: ArgumentChecks, options: TargetOptions = {}): Rule => {
    mapOf(someChecks)(checks, 'checkArguments: checks');
    someTargetOptions(options, 'checkArguments: options');
    const entries = targetEntries('checkArguments', checks, options).flatMap((entry): Targeted<PathTest>[] => {
      const { target, value } = entry;
      if (Array.isArray(value)) return value.map((test) => ({ ...entry, value: { path: [], test } }));
      return (Object.keys(value).length > 0 ? Object.entries(value) : nothingToCheck(target)).flatMap(([path, tests]) =>
        [tests].flat().map((test) => ({ ...entry, value: { path: path.split('.'), test } })),
      );
    });
    return testingRule('checkArguments', () => entries);
  },
);

/** Creates a rule that runs tests. An entry with an empty path is for an input field. */
export function testingRule(rule: string, entriesOf: (schema: GraphQLSchema) => readonly Targeted<PathTest>[]): Rule {
  const indexOf = oncePer((schema: GraphQLSchema) => {
    const entries = entriesOf(fullSchemaOf(schema));
    const isForInput = ({ value }: Targeted<PathTest>): boolean => value.path.length === 0;
    for (const entry of entries) assertForm(fullSchemaOf(schema), rule, entry.target, isForInput(entry));
    const forFields = entries.filter((entry) => !isForInput(entry));
    const byCoordinate = resolveTargets(schema, rule, forFields);
    for (const { target, value, optional } of forFields) if (!optional) assertPath(schema, rule, target, value.path);
    const byType = inputTests(schema, rule, resolveTargets(schema, rule, entries.filter(isForInput), ACCESS_TARGETS));
    return new FieldIndex(schema, (coordinate, _type, field) => {
      const fitting = (byCoordinate.get(coordinate) ?? []).flatMap((shared) => fitted(shared, field));
      for (const argument of field.args) {
        const shared = byType.get(getNamedType(argument.type));
        if (shared) fitting.push({ shared, argument });
      }
      return fitting.length > 0 ? fitting : undefined;
    });
  });
  return argumentRule(rule, ({ schema }) => indexOf(schema), runTests);
}

function assertForm(schema: GraphQLSchema, rule: string, target: string, hasList: boolean): void {
  const isInput = target.includes('.') && isInputObjectType(schema.getType(target.replace(/\..*/, '')));
  if (isInput && !hasList) throw new Error(`${rule}: "${target}" is an input field, so give it a list of tests.`);
  if (!isInput && hasList && resolveTarget(schema, target))
    throw new Error(`${rule}: "${target}" is not an input field, so name its arguments, as in { id: [tests] }.`);
}

function inputTests(
  schema: GraphQLSchema,
  rule: string,
  byCoordinate: ReadonlyMap<string, readonly PathTest[]>,
): ReadonlyMap<unknown, InputTests> {
  const types = typesHolding(schema, rule, (coordinate) => byCoordinate.has(coordinate));
  const byType = new Map<unknown, InputTests>([...types].map((type) => [type, { fields: new Map(), required: [] }]));
  for (const type of types) {
    const { fields, required } = byType.get(type) as InputTests;
    for (const field of Object.values(type.getFields())) {
      const tests = byCoordinate.get(`${type.name}.${field.name}`) ?? [];
      const below = byType.get(getNamedType(field.type));
      if (tests.length > 0 || below) fields.set(field.name, { tests, below });
      if (tests.some(({ test }) => !isStandardSchema(test) && test.seesMissing)) required.push(field.name);
    }
  }
  return byType;
}

function nothingToCheck(target: string): never {
  throw new TypeError(`checkArguments: "${target}" names no argument to check.`);
}

function fitted(shared: PathTest, field: Field): FieldTest[] {
  if (pathProblem(field, shared.path) !== undefined) return [];
  const [head, ...rest] = shared.path;
  const argument = field.args.find(({ name }) => name === head) as GraphQLArgument;
  return [{ shared, argument, steps: stepsOf(argument.type, rest) }];
}
