import assert from 'node:assert/strict';
import { execute, getNamedType, getNullableType, isAbstractType, isEnumType, isListType, isScalarType } from 'graphql';
import { withExecutionLimits, withMiddleware } from '../../dist/middleware.mjs';
import { over, race, summary, targetRow } from '../timing.js';

const SCALARS = { Int: 1, Float: 1.5, Boolean: true };
const ITEMS = 2;

/** Copies the schema with resolvers that return fixed values, so that only the executor and the limits are timed. */
function serving(original) {
  const schema = withMiddleware(original, {});
  const sampleOf = (type) => {
    const nullable = getNullableType(type);
    if (isListType(nullable)) return Array(ITEMS).fill(sampleOf(nullable.ofType));
    if (isEnumType(nullable)) return nullable.getValues()[0].value;
    if (isScalarType(nullable)) return SCALARS[nullable.name] ?? 'text';
    return { __typename: (isAbstractType(nullable) ? schema.getPossibleTypes(nullable)[0] : nullable)?.name };
  };
  for (const type of Object.values(schema.getTypeMap())) {
    if (type.name.startsWith('__') || !('isTypeOf' in type)) continue;
    for (const field of Object.values(type.getFields())) {
      const value = getNamedType(field.type).name.startsWith('__') ? null : sampleOf(field.type);
      field.resolve = () => value;
    }
  }
  return schema;
}

export function run({ name, schema: original, operations }) {
  const schema = serving(original);
  const schemas = {
    'no limits': schema,
    maxObjects: withExecutionLimits(schema, { maxObjects: 1e6 }),
    'maxObjects and timeoutMs': withExecutionLimits(schema, { maxObjects: 1e6, timeoutMs: 60_000 }),
  };
  const executeOn = (on, { document, variables }) => execute({ schema: on, document, variableValues: variables });
  const running = operations.filter((operation) => !executeOn(schema, operation).errors);
  assert.ok(running.length > operations.length * 0.9);
  for (const on of Object.values(schemas))
    for (const operation of running) assert.deepEqual(executeOn(on, operation), executeOn(schema, operation));

  const contenders = Object.entries(schemas).map(([label, on]) => [
    label,
    () => {
      for (const operation of running) executeOn(on, operation);
    },
  ]);
  const times = race(Object.fromEntries(contenders), running.length);
  return {
    title: `executing ${running.length} operations of ${name}, with resolvers that do no work`,
    rows: Object.entries(times).map(([label, rounds]) => ({
      label,
      µs: summary(rounds),
      '/ no limits': summary(over(rounds, times['no limits'])),
    })),
    targets: Object.entries(times)
      .slice(1, 2)
      .map(([label, rounds]) => targetRow(`${label} / no limits`, over(rounds, times['no limits']), { atMost: 1.05 })),
  };
}
