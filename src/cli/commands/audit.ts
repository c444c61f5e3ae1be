import { extendSchema, type GraphQLSchema, getNamedType, isLeafType, type OperationTypeNode, parse } from 'graphql';
import { ACCESS_CODES } from '../../errors/codes';
import type { AnyUser } from '../../rules/core/rule';
import { directiveUses, federationNames } from '../../schema/directives';
import { ON_UNKNOWN_TARGET } from '../../schema/targets';
import { OPERATION_TYPES } from '../../schema/versions';
import { InputSettings } from '../input/inputs';
import { loadSettings } from '../input/rules';
import { loadSchema } from '../input/schema';
import { listSizes, type OptionalSize, optionalSizes } from '../list-sizes';
import { OfflineGuard } from '../offline-guard';
import { describeOrigin } from '../output/cost-tree';
import { printNotes } from '../output/notes';
import { json, number, out, safe } from '../output/terminal';
import { CONFIG_HELP, CONFIG_OPTIONS, type Command, SCHEMA_HELP, SCHEMA_OPTIONS } from './command';

const [QUERY, MUTATION, SUBSCRIPTION] = OPERATION_TYPES;
const CLOSING_CODES: readonly string[] = [...ACCESS_CODES, 'FIELD_BLOCKED'];
const OPTIONAL_TITLE = 'Lists whose size a client may omit';

export const audit: Command = {
  summary: 'List what the rules leave open in a schema.',
  help: `Usage: portcullis audit [--schema S] --config C

Lists the mutations and subscriptions that anonymous callers may use, the lists that nothing sizes,
and the targets that match nothing. For information, it also lists the root fields that no role,
permission or scope covers, a subgraph's open _service, the lists whose size a client may omit,
and where each list's size comes from.

${SCHEMA_HELP}
${CONFIG_HELP}
  --json          Print { openToAnonymous, openToAnyUser, exposesSchema,
                  unboundedLists, optionalSizes, sizedLists, unknownTargets }.

Example:
  portcullis audit --schema schema.graphql --config portcullis.json`,
  options: { ...SCHEMA_OPTIONS, ...CONFIG_OPTIONS },

  async run(flags, paths) {
    if (paths.length > 0)
      throw new Error(`audit takes no operations, but was given "${paths[0]}". Repeat --schema for each schema file.`);
    const settings = await loadSettings(flags);
    if (!settings) throw new Error('Name the rules with --config.');
    const unknownTargets: { rule: string; target: string; message: string }[] = [];
    const input = new InputSettings(flags, paths);
    const patterns = await input.schema();
    input.assertProjectWasUsed();
    await printNotes(input.notes);
    const schema = Object.assign(withServiceField(await loadSchema(patterns)), {
      [ON_UNKNOWN_TARGET]: (rule: string, target: string, message: string) =>
        unknownTargets.push({ rule, target, message }),
    });
    const guard = new OfflineGuard(schema, settings);
    const openToAnonymous = await openRootFields(schema, guard, [MUTATION, SUBSCRIPTION]);
    const openToAnyUser = await openRootFields(schema, guard, [QUERY, MUTATION, SUBSCRIPTION], { id: 'audit' });
    const exposesSchema = schema.getQueryType()?.getFields()._service
      ? (await openRootFields(schema, guard, [QUERY])).filter((coordinate) => coordinate.endsWith('._service'))
      : [];
    const lists = listSizes(schema, guard.pricing);
    const unboundedLists = lists.filter(({ source }) => source === 'default').map(({ coordinate }) => coordinate);
    const sizedLists = lists.filter(({ source }) => source !== 'default');
    const optional = await optionalSizes(schema, settings, guard.pricing, sizedLists);

    const sections = [
      ['Open to anonymous callers', openToAnonymous],
      ['Lists with no size bound', unboundedLists],
      ['Targets that match nothing', unknownTargets.map(({ message }) => message)],
    ] as const;
    if (flags.json)
      await out.line(
        json(
          {
            openToAnonymous,
            openToAnyUser,
            exposesSchema,
            unboundedLists,
            optionalSizes: optional,
            sizedLists,
            unknownTargets,
          },
          2,
        ),
      );
    const notes = [
      ['Root fields that no role or permission covers', openToAnyUser],
      ['Fields that give anonymous callers the whole schema, even with introspection off', exposesSchema],
      [OPTIONAL_TITLE, optional.map(describeOptional)],
      [
        'Lists with a size',
        sizedLists.map(
          (row) => `${row.coordinate}  ${describeOrigin(row)}${row.on === row.coordinate ? '' : ` on ${row.on}`}`,
        ),
      ],
    ] as const;
    for (const section of flags.json ? [] : [...sections, ...notes]) {
      const [title, rows] = section;
      const colour = rows.length === 0 ? 'green' : notes.includes(section as never) ? 'yellow' : 'red';
      await out.line(out.paint(colour, `${title}: ${number(rows.length)}`));
      for (const row of rows) await out.line(`  ${safe(row)}`);
      if (title === OPTIONAL_TITLE && rows.length > 0) await out.line(adviceOn(optional));
    }
    return sections.some(([, rows]) => rows.length > 0) ? 1 : 0;
  },
};

function describeOptional({ coordinate, on, arguments: names }: OptionalSize): string {
  return `${coordinate}  ${names.join(' or ')}${on === coordinate ? '' : ` on ${on}`}`;
}

function adviceOn(lists: readonly OptionalSize[]): string {
  const inSchema = '  To bound them, give the argument a default or make it non-null in the schema.';
  return lists.some(({ isPageSize }) => isPageSize)
    ? `${inSchema}\n  To require a page size everywhere, set "maxPageSize": { "limit": 100, "required": true }.`
    : inSchema;
}

/** Asks the rules themselves, so that directives, `when` and custom rules count too. */
async function openRootFields(
  schema: GraphQLSchema,
  guard: OfflineGuard,
  operations: readonly OperationTypeNode[],
  user?: AnyUser,
): Promise<string[]> {
  const open: string[] = [];
  for (const operation of operations) {
    const root = schema.getRootType(operation);
    for (const { name, type } of Object.values(root?.getFields() ?? {})) {
      const query = `${operation} { ${name} ${isLeafType(getNamedType(type)) ? '' : '{ __typename }'} }`;
      const { violations } = await guard.examine({ query, name: undefined }, true, user);
      if (!violations.some(({ code }) => CLOSING_CODES.includes(code))) open.push(`${root?.name}.${name}`);
    }
  }
  return open;
}

/** A subgraph's SDL lacks the `_service` field that its library adds, but rules may name that field. */
function withServiceField(schema: GraphQLSchema): GraphQLSchema {
  const query = schema.getQueryType();
  const isSubgraph =
    Object.values(schema.getTypeMap()).some((type) => directiveUses(type, federationNames(schema, 'key')).length > 0) ||
    directiveUses(schema, ['link']).some(({ url }) => String(url).includes('/federation/'));
  if (!query || !isSubgraph || query.getFields()._service) return schema;
  const type = schema.getType('_Service') ? '' : 'type _Service { sdl: String }';
  return extendSchema(schema, parse(`${type} extend type ${query.name} { _service: _Service! }`), {
    assumeValid: true,
    assumeValidSDL: true,
  });
}
