import assert from 'node:assert/strict';
import { createNoopMeter } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { createGuard, maxCost, presets } from '../../dist/index.mjs';
import { openTelemetry } from '../../dist/otel.mjs';
import { minus, race, summary } from '../timing.js';

const [NONE, HOOK, OTEL, SDK] = [
  'no hook',
  'a hook that keeps the summary',
  'openTelemetry(), with a meter that does nothing',
  "openTelemetry(), with the SDK's meter",
];
const AT_MOST_MICROSECONDS = 2;

/** Without a reader the SDK would aggregate nothing. */
class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

export async function run({ schema, operations }) {
  const reader = new Reader();
  const user = { sub: '1' };
  let last;
  const hooks = {
    [NONE]: undefined,
    [HOOK](_verdict, _request, given) {
      last = given;
    },
    [OTEL]: openTelemetry({ meter: Object.create(createNoopMeter()) }),
    [SDK]: openTelemetry({ meter: new MeterProvider({ readers: [reader] }).getMeter('bench') }),
  };
  const passes = Object.fromEntries(
    Object.entries(hooks).map(([name, onVerdict]) => {
      // With a user and a cost, the summary is whole and every instrument is used.
      const rules = [presets.recommended(), maxCost(1e12)];
      const guard = createGuard({ schema, rules, onVerdict, onError: assert.ifError });
      return [name, () => operations.every(({ query, variables }) => guard.check({ query, variables, user }).ok)];
    }),
  );
  for (const [name, pass] of Object.entries(passes)) assert.equal(pass(), true, name);

  const times = race(passes, operations.length);
  assert.deepEqual([last.cached, last.userId, typeof last.cost], [true, '1', 'number']);
  assert.equal((await reader.collect()).resourceMetrics.scopeMetrics[0].metrics.length, 4);
  const added = (name) => summary(minus(times[name], times[NONE]));
  return {
    title: `what onVerdict adds to a cached request, for each of ${operations.length} operations`,
    rows: Object.keys(passes).map((label) => ({
      label,
      µs: summary(times[label]),
      ...(label === NONE ? {} : { 'µs added': added(label) }),
    })),
    targets: [HOOK, OTEL].map((label) => ({
      label,
      'µs added': added(label),
      target: `at most ${AT_MOST_MICROSECONDS}`,
      met: added(label).value <= AT_MOST_MICROSECONDS,
    })),
  };
}
