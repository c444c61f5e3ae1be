import type { FieldIndex, MatchedSelection } from '../../analysis/field-index';
import { DEFAULT_COST_OPTIONS } from '../../cost/options';
import { Variables } from '../../inputs/variables';
import { ignoreRejection, isThenable } from '../../maybe-promise';
import { createRule } from '../core/create-rule';
import type { ApplicationCheck, Rule, Setup, Sink } from '../core/rule';

/**
 * Creates a request rule that checks arguments. `checkSelections` receives the selections that the index matches,
 * except those that `@skip` or `@include` leave out.
 */
export function argumentRule<T>(
  name: string,
  indexOf: (setup: Setup) => FieldIndex<T>,
  checkSelections: (
    selections: readonly MatchedSelection<T>[],
    variables: Variables,
    sink: Pick<Sink, 'report' | 'defer'>,
  ) => void,
): Rule {
  return createRule({
    name,
    scope: 'request',
    last: true,
    prepare: indexOf,
    check(request, sink) {
      const selections = indexOf(request.setup).selections(request.operation, request.work);
      if (selections.length === 0) return;
      checkSelections(
        selections.filter(({ condition }) => request.includes(condition)),
        request.variables,
        sink,
      );
    },
    checkUnguarded(operation, report, work) {
      const variables = new Variables(operation, work);
      const index = indexOf({ schema: operation.document.schema, cost: DEFAULT_COST_OPTIONS });
      const deferred: ApplicationCheck[] = [];
      checkSelections(index.selections(operation, work), variables, {
        report,
        defer: (check) => void deferred.push(check),
      });
      return variables.reads === 0 && !deferred.some((check) => isThenable(ignoreRejection(check(report))));
    },
  });
}
