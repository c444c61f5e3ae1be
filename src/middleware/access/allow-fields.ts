import type { GraphQLSchema } from 'graphql';
import { mapOf, shape } from '../../options/expect';
import { createRule, ruleFactory } from '../../rules/core/create-rule';
import type { Check, RequestCheck, Rule } from '../../rules/core/rule';
import {
  mostSpecific,
  namesIntrospection,
  resolveTarget,
  TARGET_OPTIONS,
  type TargetOptions,
  targetEntries,
} from '../../schema/targets';
import { type AnyPredicate, allOf, aPredicate, asPredicate, type Predicate } from './predicates';

type AnyCall = [parent: never, args: never, context: never, info: never];

/**
 * The second member matches any predicate, whatever types it declares for its parameters. It has two signatures, so
 * that TypeScript takes the types of undeclared parameters from the first.
 */
type Entry = Predicate | { (...call: AnyCall): unknown; <_>(...call: AnyCall): unknown } | boolean;

export interface AllowFieldsOptions extends TargetOptions {
  /** Decides every field of an object type that no entry covers. Default true. */
  readonly otherwise?: Entry;
}

interface FieldsCheck extends RequestCheck {
  /** Returns a function that gives a coordinate's predicate, or undefined if the field is always allowed. */
  predicatesOf(schema: GraphQLSchema): (coordinate: string) => AnyPredicate | undefined;
}

export function isFieldsCheck(check: Check): check is FieldsCheck {
  return 'predicatesOf' in check;
}

const NEEDS_RESOLVERS =
  'allowFields decides while resolvers run, so a guard cannot run it. Give it to withAccessRules().';

/**
 * An access rule for `withAccessRules` that can read the data. Only the most specific entry applies to a field:
 * `'Type.field'`, else `'field'`, else `'Type.*'`, else a root type such as `'query'`, else `otherwise`. Other access
 * rules must pass too, and are checked first.
 *
 * @example allowFields({ 'Query.products': true, 'Post.*': anyOf(isAdmin, perRequest(ownsPost)) }, { otherwise: false })
 */
export const allowFields = ruleFactory(
  'allowFields',
  2,
  (map: Readonly<Record<string, Entry>>, options: AllowFieldsOptions = {}): Rule => {
    mapOf(aPredicate)(map, 'allowFields: map');
    shape({ otherwise: aPredicate, ...TARGET_OPTIONS })(options, 'allowFields: options');
    const entries = targetEntries('allowFields', map, options);
    const refuse = (): never => {
      throw new TypeError(NEEDS_RESOLVERS);
    };
    const check: FieldsCheck = {
      name: 'allowFields',
      scope: 'request',
      needsResolvers: NEEDS_RESOLVERS,
      prepare: refuse,
      check: refuse,
      checkUnguarded: refuse,
      predicatesOf(schema) {
        const byCoordinate = mostSpecific(schema, 'allowFields', entries);
        const shared = entries.find(({ target }) => namesIntrospection(resolveTarget(schema, target)));
        if (shared)
          throw new Error(
            `allowFields: "${shared.target}" belongs to introspection, which all schemas share. Use a guard for it.`,
          );
        return (coordinate) => {
          // Two interfaces of a type may have entries that are equally specific.
          const found = (byCoordinate.get(coordinate) ?? [options.otherwise ?? true]).filter((one) => one !== true);
          if (found.length === 0) return undefined;
          return found.length === 1 ? asPredicate(found[0]) : allOf(...found.map(asPredicate));
        };
      },
    };
    return createRule(check);
  },
);
