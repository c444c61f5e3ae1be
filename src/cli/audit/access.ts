import { remember } from '../../memo';
import { specOf } from '../../rules/core/create-rule';
import { resolveTarget } from '../../schema/targets';
import { OPERATION_TYPES } from '../../schema/versions';
import type { Auditor } from './findings';

/** What a caller needs for each root field, and for every other part of the schema that a rule protects. */
export async function accessOf(auditor: Auditor): Promise<Map<string, string>> {
  const { schema, settings } = auditor;
  const needs = new Map<string, Set<string>>();
  for (const { check, conditions, listeners } of settings.rules.map(specOf)) {
    for (const [coordinate, own] of listeners.length > 0 ? [] : (check.denialsIn?.(schema).parts ?? [])) {
      const texts = own === 'nobody' ? [own] : own.map(({ text }) => text);
      for (const text of texts)
        remember(needs, coordinate, () => new Set()).add(conditions.length > 0 ? `${text} under a condition` : text);
    }
  }
  const open = new Set(await auditor.openRootFields(OPERATION_TYPES));
  const roots = OPERATION_TYPES.flatMap((operation) => resolveTarget(schema, operation) ?? []).filter(
    (one) => !one.includes('.__'),
  );
  const describe = (coordinate: string): string => {
    const texts = [...(needs.get(coordinate) ?? [])];
    if (texts.length === 0) return open.has(coordinate) ? 'anyone' : 'as another rule decides';
    // Every other requirement needs a user too.
    const own = texts.filter((text) => text !== 'authentication');
    const all = own.some((text) => !text.endsWith('under a condition')) ? own : texts;
    return texts.includes('nobody') ? 'nobody' : `needs ${all.join(', and ')}`;
  };
  return new Map([...new Set([...roots, ...needs.keys()])].map((coordinate) => [coordinate, describe(coordinate)]));
}
