import { type GraphQLNamedType, type GraphQLSchema, getNamedType, isLeafType, print } from 'graphql';
import { clip } from '../../errors/shorten';
import { oncePer } from '../../memo';
import { type Field, fieldOf, possibleTypes } from '../../schema/types';
import { describeOrigin } from '../output/cost-tree';
import { number, out, safe } from '../output/terminal';
import type { Audit } from './findings';
import type { OptionalSize } from './list-sizes';

export interface Section {
  readonly title: string;
  readonly rows: readonly string[];
  /** How many rows are printed without `--all`. */
  readonly shown: number;
  readonly isFinding?: boolean;
  readonly advice?: string;
}

function fieldAt(schema: GraphQLSchema, coordinate: string): Field | undefined {
  const [type = '', name = ''] = coordinate.split('.');
  return fieldOf(schema, schema.getType(type) ?? undefined, name);
}

/** A field's own directives, which the server may enforce by itself. */
function directivesAt(schema: GraphQLSchema, coordinate: string): string {
  const own = fieldAt(schema, coordinate)?.astNode?.directives?.filter(({ name }) => name.value !== 'deprecated') ?? [];
  const [whole, names] = [own.map((node) => print(node)).join(' '), own.map(({ name }) => `@${name.value}`).join(' ')];
  return whole.length <= 70 ? whole : clip(names);
}

export function withDirectives(schema: GraphQLSchema, coordinate: string): string {
  return `${coordinate}  ${directivesAt(schema, coordinate)}`.trimEnd();
}

/** The sections of an audit, with the worst first. */
export function sectionsOf(schema: GraphQLSchema, audit: Audit, prefix: string): Section[] {
  const typeAt = (coordinate: string) => getNamedType((fieldAt(schema, coordinate) as Field).type);
  const reachedFrom = oncePer((start: GraphQLNamedType) => {
    const reached = new Set(possibleTypes(schema, start));
    for (const type of reached)
      for (const field of Object.values(type.getFields()))
        for (const next of possibleTypes(schema, getNamedType(field.type))) reached.add(next);
    return new Set([...reached].map(({ name }) => name));
  });
  const isInCycle = (coordinate: string): boolean =>
    reachedFrom(typeAt(coordinate)).has(coordinate.split('.')[0] as string);
  const ofObjects = audit.unboundedLists.filter((coordinate) => !isLeafType(typeAt(coordinate)));
  const rowsOf = (coordinates: readonly string[]): string[] => coordinates.map((one) => withDirectives(schema, one));
  const bareFirst = audit.openToAnonymous.toSorted(
    (a, b) => Number(directivesAt(schema, a) !== '') - Number(directivesAt(schema, b) !== ''),
  );
  const finding = (title: string, rows: string[], shown: number): Section => ({
    title: prefix + title,
    rows,
    shown,
    isFinding: true,
  });
  const sized = audit.sizedLists.map(
    (row) => `${row.coordinate}  ${describeOrigin(row)}${row.on === row.coordinate ? '' : ` on ${row.on}`}`,
  );
  return [
    {
      ...finding('Open to anonymous callers', rowsOf(bareFirst), 20),
      advice: '  Close them with requireAuth or requireAuthExcept.',
    },
    finding(
      'Lists of objects with no size bound, in a cycle that multiplies them',
      rowsOf(ofObjects.filter(isInCycle)),
      12,
    ),
    finding('Other lists of objects with no size bound', rowsOf(ofObjects.filter((one) => !isInCycle(one))), 8),
    finding(
      'Targets that match nothing',
      audit.unknownTargets.map(({ message }) => message),
      10,
    ),
    finding(
      'Lists of scalars or enums with no size bound',
      audit.unboundedLists.filter((one) => !ofObjects.includes(one)),
      prefix ? 5 : 0,
    ),
    {
      title: 'Fields that give anonymous callers the whole schema, even with introspection off',
      rows: audit.exposesSchema,
      shown: 1,
    },
    {
      title: 'Lists whose size a client may omit',
      rows: audit.optionalSizes.map(describeOptional),
      shown: 3,
      advice: adviceOn(audit.optionalSizes),
    },
    { title: 'Root fields that no role or permission covers', rows: rowsOf(audit.openToAnyUser), shown: 0 },
    { title: 'Lists with a size', rows: sized, shown: 0 },
  ];
}

export async function printSections(sections: readonly Section[], showsAll: boolean): Promise<void> {
  for (const { title, rows, shown, isFinding, advice } of sections) {
    await out.line(
      out.paint(rows.length === 0 ? 'green' : isFinding ? 'red' : 'yellow', `${safe(title)}: ${number(rows.length)}`),
    );
    for (const row of showsAll ? rows : rows.slice(0, shown)) await out.line(`  ${safe(row)}`);
    if (!showsAll && shown > 0 && rows.length > shown) await out.line(`  and ${number(rows.length - shown)} more`);
    if (advice && rows.length > 0) await out.line(advice);
  }
  if (!showsAll && sections.some(({ rows, shown }) => rows.length > shown)) await out.line('--all lists everything.');
}

function describeOptional({ coordinate, on, arguments: names }: OptionalSize): string {
  return `${coordinate}  ${names.join(' or ')}${on === coordinate ? '' : ` on ${on}`}`;
}

function adviceOn(lists: readonly OptionalSize[]): string {
  const inSchema = '  To bound them, give the argument a default or make it non-null in the schema.';
  return lists.some(({ isPageSize }) => isPageSize)
    ? `${inSchema}\n  To require a page size everywhere, set "maxPageSize": { "limit": 100, "required": true }.`
    : inSchema;
}
