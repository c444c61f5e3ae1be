import type { GraphQLSchema } from 'graphql';
import { FieldIndex, type MatchedSelection, selectionKey } from '../../analysis/field-index';
import type { OperationProfile } from '../../document/profile';
import type { Work } from '../../document/work';
import type { BareViolation } from '../../errors/violation';
import { Variables } from '../../inputs/variables';
import { after, inOrder } from '../../maybe-promise';
import { oncePer, remember } from '../../memo';
import { createRule } from '../../rules/core/create-rule';
import type { Check, RequestCheck, Requirement, Rule, Sink } from '../../rules/core/rule';
import { fullSchemaOf } from '../../schema/views/full-schema';
import { type AccessRequirements, AccessTable, type FieldAccess } from './access-table';
import { protectionsOf } from './entities';
import { GivenInputs, protectionsIn } from './input-shapes';
import { forbidden, type Protection, unauthenticated } from './requirement';

export interface AccessCheck extends RequestCheck {
  tableOf(schema: GraphQLSchema): AccessTable;
}

export function isAccessCheck(check: Check): check is AccessCheck {
  return 'tableOf' in check;
}

type Selection = MatchedSelection<FieldAccess>;

/**
 * A selection, with the protections that apply to it in one request. `fields` are the protections of the field itself,
 * and `values` are those of the argument values that the client passed.
 */
interface Touch {
  readonly selection: Selection;
  readonly fields: readonly Protection[];
  readonly values: readonly Protection[];
}

/**
 * Creates an access rule. The rule reports a violation for each protected part of the schema that a request uses,
 * unless the caller meets all of that part's requirements.
 */
export function accessRule(name: string, resolve: (schema: GraphQLSchema) => AccessRequirements): Rule {
  const requirementsIn = oncePer(resolve);
  const tableOf = oncePer(
    (schema: GraphQLSchema) => new AccessTable(schema, name, requirementsIn(fullSchemaOf(schema))),
  );
  const indexOf = oncePer((schema: GraphQLSchema) => {
    const table = tableOf(schema);
    return new FieldIndex(
      schema,
      (_, type, field) => table.at(type, field),
      (parents, type, field) => table.isExempt(parents, type, field),
    );
  });
  const protectedSelections = (operation: OperationProfile, work: Work) => {
    const selections = indexOf(operation.document.schema).selections(operation, work);
    const lists = new Set(selections.map(({ matches }) => summaryOf(matches).possible));
    return { selections, needs: requirementsOf(lists) };
  };
  const check: AccessCheck = {
    name,
    scope: 'request',
    tableOf,
    prepare: ({ schema }) => indexOf(schema),
    denialsIn: (schema) => tableOf(schema).denials(),
    check(request, { report }) {
      const { selections, needs } = request.operation.fact(protectedSelections, protectedSelections, request.work);
      if (selections.length === 0) return;
      const { caller } = request;
      // Usually the caller meets every requirement that could apply, so include conditions and values need no check.
      if (caller && needs.every((need) => !need.isCustom && need.metBy(caller, request) === true)) return;
      const included = selections.filter(({ condition }) => request.includes(condition));
      const touches = touchesOf(included, request.variables, true);
      if (!caller) return deny(touches, (protection) => unauthenticated(protection, request.tokenProblem), report);

      const unmet = new Set<Requirement>();
      const asked = requirementsOf(new Set(touches.flatMap(({ fields, values }) => [fields, values])));
      const decided = inOrder(asked, (need) => after(need.metBy(caller, request), (met) => met || unmet.add(need)));
      const violationOf = (protection: Protection): BareViolation | undefined => {
        const need = protection.needs.find((candidate) => unmet.has(candidate));
        return need && forbidden(protection, need);
      };
      return after(decided, () => (unmet.size > 0 ? deny(touches, violationOf, report) : undefined));
    },
    checkUnguarded(operation, report, work) {
      const selections = indexOf(operation.document.schema).selections(operation, work);
      const touches = touchesOf(selections, new Variables(operation, work), false);
      deny(touches, (protection) => unauthenticated(protection, undefined), report);
      return true;
    },
  };
  return createRule(check);
}

/** Cached, because all selections of one field share their `matches`, and an interface may have hundreds of matches. */
const summaryOf = oncePer((matches: Selection['matches']) => {
  const fields = matches.flatMap(({ value }) => value.field ?? []);
  const withValues = matches.map(({ value }) => value).filter((access) => access.arguments || access.entities);
  const values = withValues.flatMap((access) => [
    ...(access.arguments ? protectionsIn(access.arguments) : []),
    ...(access.entities?.all ?? []),
  ]);
  return { fields, withValues, possible: [...new Set([...fields, ...values])] };
});

function requirementsOf(lists: Iterable<readonly Protection[]>): Requirement[] {
  const needs = new Set<Requirement>();
  for (const list of lists) for (const protection of list) for (const need of protection.needs) needs.add(need);
  return [...needs];
}

/**
 * Finds the protections that apply to each selection. If the request's variables are unknown (`hasVariables` is false),
 * each variable is assumed to set every protected input that it could hold.
 */
function touchesOf(selections: readonly Selection[], variables: Variables, hasVariables: boolean): Touch[] {
  const given = new GivenInputs(hasVariables ? variables : { work: variables.work, reads: 0, source: () => 'unknown' });
  const named = new Map<unknown, readonly Protection[]>();
  return selections.map((selection) => {
    const { node, scope, matches } = selection;
    const { fields, withValues } = summaryOf(matches);
    const values = withValues.flatMap(({ arguments: shape, entities }) => {
      const inputs = shape ? given.ofEntries(shape, node.arguments ?? [], scope) : [];
      if (!entities) return inputs;
      const before = variables.reads;
      const list = variables.argument(entities.argument, node, scope);
      if (!hasVariables && variables.reads > before) return [...inputs, ...entities.all];
      const lists = () => new Set((Array.isArray(list) ? list : []).map((item) => protectionsOf(entities, item)));
      return [...inputs, ...remember(named, list, () => [...new Set([...lists()].flat())])];
    });
    return { selection, fields, values };
  });
}

/** Reports one error for a denied field. If the field itself is allowed, reports one error for each denied value. */
function deny(
  touches: readonly Touch[],
  violationOf: (protection: Protection) => BareViolation | undefined,
  report: Sink['report'],
): void {
  const seen = new Map<unknown, Set<string>>();
  const isNew = (place: unknown, subject: string): boolean => {
    const subjects = remember(seen, place, () => new Set());
    return !subjects.has(subject) && Boolean(subjects.add(subject));
  };
  const deniedField = new Map<Touch['fields'], Protection | null>();
  for (const { selection, fields, values } of touches) {
    const field = remember(deniedField, fields, () => fields.find(violationOf) ?? null);
    for (const protection of field ? [field] : values) {
      const violation = violationOf(protection);
      // Drop the type's name, so that the other possible types of an interface do not repeat the same error.
      const subject =
        protection.kind === 'Field' || protection.kind === 'Argument'
          ? protection.coordinate.replace(/^\w+/, '')
          : protection.coordinate;
      if (
        violation &&
        isNew(selection.node, subject) &&
        isNew(undefined, selectionKey(selection, protection.coordinate))
      )
        report({ ...violation, nodes: [selection.node] });
    }
  }
}
