import { existsSync } from 'node:fs';
import { type GraphQLSchema, Kind } from 'graphql';
import { estimateOf } from '../../cost/estimate/estimate';
import type { Violation } from '../../errors/violation';
import { isRecord, suggest } from '../../options/expect';
import { slicingViolations } from '../../rules/core/costing';
import { metricsOf } from '../../rules/core/metrics';
import { jsonFault, readJson } from '../files/text';
import type { Inputs } from '../input/inputs';
import { loadInputs } from '../input/load';
import type { Operation } from '../input/operation';
import { printPlace } from '../input/operation';
import { NO_OPERATIONS, readOperations } from '../input/operations';
import { loadSettingsIfUseful } from '../input/rules';
import { inputDepthOf, OfflineGuard, variablesOf } from '../offline-guard';
import { type CostNode, costTree, describeOrigin } from '../output/cost-tree';
import { printNotes } from '../output/notes';
import { err, json, number, out, safe } from '../output/terminal';
import { operationNamesIn } from '../source/graphql-text';
import { CONFIG_OPTIONS, type Command, INPUT_HELP, INPUT_OPTIONS, SCHEMA_HELP, SCHEMA_OPTIONS } from './command';

export const explain: Command = {
  summary: "Show one operation's measures, and its cost as a tree.",
  help: `Usage: portcullis explain [--schema S] [--variables V] [OPERATION]

Shows the measures of an operation, and which lists make it expensive. OPERATION is its text or a file;
further paths may hold its fragments. Default: "documents" in the graphql-config file.

${SCHEMA_HELP}
  --variables V   JSON, or a file of it.
  --operation N   The operation to explain, where there are several.
  --config C      Take the cost options from this config, with --env E.
${INPUT_HELP}
  --json          Print { operation, metrics, inputDepth, tree, truncated, problems }.

Examples:
  portcullis explain --schema schema.graphql '{ users(first: 100) { friends { name } } }'
  portcullis explain --schema schema.graphql --variables '{"first": 50}' --operation Feed src`,
  options: {
    ...SCHEMA_OPTIONS,
    ...INPUT_OPTIONS,
    ...CONFIG_OPTIONS,
    variables: { type: 'string' },
    operation: { type: 'string' },
  },

  async run(flags, paths) {
    const settings = await loadSettingsIfUseful(flags, paths);
    const cost = settings?.cost;
    const [schema, sources] = await loadInputs(flags, paths, settings);
    const found = await findOperation(sources, flags.operation, schema);
    const inputs = flags.variables === undefined ? found.variables : await readVariables(flags.variables);
    const guard = new OfflineGuard(schema, { rules: [], cost });
    const { selected, violations, cached } = await guard.examine({ ...found, variables: inputs });
    const [operation] = selected;
    if (!operation || cached.profile?.oversized)
      throw new Error(`${printPlace(found.place)}: ${violations[0]?.message}`);
    if (selected.length > 1) throw several(selected.map(({ node }) => node.name?.value));

    const variables = variablesOf(operation, inputs);
    const estimate = estimateOf(operation, guard.pricing, variables);
    const lacksVariables = !inputs && variables.reads > 0;
    const metrics = { ...metricsOf(operation, variables, () => guard.pricing) };
    const inputDepth = inputDepthOf(operation, variables);
    const { fields, truncated } = costTree(estimate);
    const name = operation.node.name?.value ?? '(anonymous)';
    // `--variables` need only give the variables that matter for the cost.
    const faults = flags.variables === undefined ? violations : violations.filter((one) => !isOmitted(one, inputs));
    const declared = operation.node.variableDefinitions?.map(({ variable }) => variable.name.value) ?? [];
    for (const key of flags.variables === undefined ? [] : Object.keys(inputs ?? {})) {
      if (!declared.includes(key))
        await printNotes([{ message: `The operation has no variable "${key}".${suggest(key, declared)}` }]);
    }
    const problems = [...faults, ...(lacksVariables ? [] : slicingViolations(estimate))].map(({ message }) => message);
    if (flags.json) {
      await out.line(json({ operation: name, metrics, inputDepth, tree: fields, truncated, problems }, 2));
    } else {
      await out.line(`${out.paint('bold', `${operation.node.operation} ${name}`)}\n`);
      for (const [measure, value] of Object.entries({ ...metrics, inputDepth }))
        await out.line(`  ${measure.padEnd(11)}${number(value).padStart(10)}`);
      await out.line(`\n${out.paint('dim', `${'cost'.padStart(10)}  field = size x (weight + children) + arguments`)}`);
      await printTree(fields, '');
      if (truncated) await out.line('The rest of the tree is left out.');
      const origins = new Set(sizeOrigins(fields));
      if (origins.size > 0) await out.line(`\n${[...origins].join('\n')}`);
      if (lacksVariables)
        await err.line(err.paint('yellow', 'The cost depends on variables. Give them with --variables.'));
      for (const problem of problems) await err.line(err.paint('red', safe(problem)));
    }
    return problems.length > 0 ? 1 : 0;
  },
};

function isOmitted({ rule, nodes }: Violation, variables: Operation['variables'] = {}): boolean {
  const node = nodes?.[0];
  return (
    rule === 'variables' &&
    node?.kind === Kind.VARIABLE_DEFINITION &&
    !Object.hasOwn(variables, node.variable.name.value)
  );
}

async function printTree(fields: readonly CostNode[], indent: string): Promise<void> {
  for (const [index, field] of fields.entries()) {
    const isLast = index === fields.length - 1;
    const children = field.children.reduce((sum, child) => sum + child.cost, 0);
    const extra = [field.callWeight, field.arguments, field.mutation]
      .flatMap((part) => (part === 0 ? [] : ` + ${number(part)}`))
      .join('');
    const formula = `= ${number(field.size)} x (${number(field.weight)} + ${number(children)})${extra}`;
    const note = field.defaultSize ? out.paint('yellow', '  default size') : '';
    await out.line(
      `${number(field.cost).padStart(10)}  ${indent}${isLast ? '└─' : '├─'} ${field.key} ${out.paint('dim', formula)}${note}`,
    );
    await printTree(field.children, `${indent}${isLast ? '   ' : '│  '}`);
  }
}

function sizeOrigins(fields: readonly CostNode[]): string[] {
  return fields.flatMap(({ coordinate, sizeFrom, children }) => [
    ...(sizeFrom ? [`  ${coordinate}: ${describeOrigin(sizeFrom)}`] : []),
    ...sizeOrigins(children),
  ]);
}

/** A log can be of any size, so the operations are counted only up to this many. */
const MAX_COUNTED = 10_000;

function several(names: readonly (string | undefined)[]): Error {
  const named = names.filter(Boolean);
  const more = named.length > 10 ? `, and ${named.length - 10} more` : '';
  return new Error(
    `There are several operations. Choose one with --operation: ${named.slice(0, 10).join(', ')}${more}`,
  );
}

/** The operation's text, where the first argument is GraphQL instead of a path. */
function inlineTextOf([first]: readonly string[]): string | undefined {
  const isText = first !== undefined && /^\s*(\{|(query|mutation|subscription|fragment)\b[\s\S]*\{|#)/.test(first);
  return isText && !existsSync(first) ? first : undefined;
}

async function findOperation(inputs: Inputs, wanted: string | undefined, schema: GraphQLSchema): Promise<Operation> {
  const text = inlineTextOf(inputs.patterns);
  if (text !== undefined) {
    if (inputs.client !== undefined || inputs.ignored.length > 0)
      throw new Error('--client and --ignore are for files. Text on the command line is explained as it is.');
    if (inputs.patterns.length > 1)
      throw new Error('Give the operation as text or as files, not both. Text must hold its own fragments.');
    return { place: { file: 'The operation' }, name: undefined, operationName: wanted, query: text };
  }
  const found: Operation[] = [];
  const names = new Set<string>();
  for await (const item of readOperations(inputs, schema)) {
    if ('problem' in item) {
      await err.line(`${safe(printPlace(item))}  ${safe(item.problem)}`);
      continue;
    }
    // A log's entry may have only a label, and a manifest's only an id.
    const defined = operationNamesIn(item.query ?? '').filter((name) => (item.operationName ?? name) === name);
    for (const name of [item.name, ...defined]) if (name !== undefined && names.size < 10_000) names.add(name);
    if (wanted === undefined || item.name === wanted) found.push(item);
    else if (defined.includes(wanted)) found.push({ ...item, operationName: wanted });
    if (found.length > (wanted === undefined ? MAX_COUNTED : 0)) break;
  }
  await printNotes(inputs.notes.filter(({ isMinor }) => !isMinor));
  if (found.length > 1) throw several([...names]);
  if (found[0]) return found[0];
  throw new Error(wanted === undefined ? NO_OPERATIONS : `There is no operation "${wanted}".${suggest(wanted, names)}`);
}

async function readVariables(given: string): Promise<Record<string, unknown>> {
  let value: unknown;
  if (/^\s*[{[]/.test(given)) {
    try {
      value = JSON.parse(given);
    } catch (cause) {
      throw new Error(`--variables: ${jsonFault(cause, given)}`);
    }
  } else {
    value = await readJson(given);
  }
  if (!isRecord(value)) throw new Error('--variables must be a JSON object.');
  return value;
}
