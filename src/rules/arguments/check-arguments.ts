import type { GraphQLArgument, GraphQLSchema } from 'graphql';
import { FieldIndex } from '../../analysis/field-index';
import { oncePer } from '../../memo';
import { type Expectation, expectation, listOf, mapOf } from '../../options/expect';
import { resolveTargets, someTargetOptions, type TargetOptions, targetEntries } from '../../schema/targets';
import type { Field } from '../../schema/types';
import { ruleFactory } from '../core/create-rule';
import type { Rule } from '../core/rule';
import { argumentRule } from './argument-rule';
import { assertPath, pathProblem, stepsOf } from './argument-values';
import { type ArgumentTest, type FieldTest, type PathTest, runTests } from './run-tests';
import { isStandardSchema } from './standard-schema';
import type { Validator } from './validators';

/** Maps each target to its checks: a map from the path of an argument or input field to the tests for that value. */
export type ArgumentChecks = Readonly<Record<string, Readonly<Record<string, ArgumentTest | readonly ArgumentTest[]>>>>;

const aTest: Expectation = expectation(
  'one of `validators`, or a Standard Schema',
  (value) => isStandardSchema(value) || typeof (value as Validator | undefined)?.problem === 'function',
);
const someTests: Expectation = (value, path) => (Array.isArray(value) ? listOf(aTest, 1) : aTest)(value, path);

/**
 * Tests argument values before execution, whether they come from literals, variables or defaults. A dotted path leads
 * into input objects, and applies to each item of any list on the way. End a path with `*` to test the items of a list
 * themselves.
 *
 * @example checkArguments({ 'Mutation.createUser': { 'input.email': [validators.matches(/@/)] } })
 */
export const checkArguments = /* @__PURE__ */ ruleFactory(
  'checkArguments',
  2,
  (checks: ArgumentChecks, options: TargetOptions = {}): Rule => {
    mapOf(mapOf(someTests))(checks, 'checkArguments: checks');
    someTargetOptions(options, 'checkArguments: options');
    const entries = targetEntries('checkArguments', checks, options).flatMap((entry) =>
      (Object.keys(entry.value).length > 0 ? Object.entries(entry.value) : nothingToCheck(entry.target)).flatMap(
        ([path, tests]) => [tests].flat().map((test) => ({ ...entry, value: { path: path.split('.'), test } })),
      ),
    );
    const indexOf = oncePer((schema: GraphQLSchema) => {
      const byCoordinate = resolveTargets<PathTest>(schema, 'checkArguments', entries);
      for (const entry of entries)
        if (!entry.optional) assertPath(schema, 'checkArguments', entry.target, entry.value.path);
      return new FieldIndex(schema, (coordinate, _type, field) => {
        const fitting = byCoordinate.get(coordinate)?.flatMap((shared) => fitted(shared, field));
        return fitting?.length ? fitting : undefined;
      });
    });
    return argumentRule('checkArguments', ({ schema }) => indexOf(schema), runTests);
  },
);

function nothingToCheck(target: string): never {
  throw new TypeError(`checkArguments: "${target}" names no argument to check.`);
}

function fitted(shared: PathTest, field: Field): FieldTest[] {
  if (pathProblem(field, shared.path) !== undefined) return [];
  const [head, ...rest] = shared.path;
  const argument = field.args.find(({ name }) => name === head) as GraphQLArgument;
  return [{ shared, argument, steps: stepsOf(argument.type, rest) }];
}
