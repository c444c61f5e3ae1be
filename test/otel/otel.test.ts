// The real SDK, behind real servers.
import { context, createNoopMeter, metrics, trace } from '@opentelemetry/api';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { createYoga } from 'graphql-yoga';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { defineRule, maxCost, maxDepth, rateBudget, reportOnly, requireAuth } from '../../src';
import { openTelemetry } from '../../src/otel';
import { apolloPlugin } from '../../src/servers/apollo';
import { usePortcullis } from '../../src/servers/envelop';
import { as, createApp } from '../support/app';
import { guardOf, IS_17, nested, quiet } from '../support/fixture';
import { post } from '../support/http';
import { serve, yoga } from '../support/servers';

afterEach(() => {
  for (const api of [metrics, trace, context]) api.disable();
});

/** A provider, and a function that scrapes it into `{ 'name{label=value}': number }`. */
async function prometheus() {
  const exporter = new PrometheusExporter({ preventServerStart: true });
  const provider = new MeterProvider({ readers: [exporter] });
  onTestFinished(() => provider.shutdown());
  const url = await serve((request, response) => exporter.getMetricsRequestHandler(request, response));
  const page = async () => (await fetch(url)).text();
  async function scrape(pattern = /^/) {
    const lines = (await page()).split('\n').filter((line) => line.startsWith('portcullis_') && pattern.test(line));
    const short = (line) => line.replace(/,?otel_scope_\w+="[^"]*"|portcullis_|"/g, '').split(' ');
    return Object.fromEntries(lines.map(short).map(([series, value]) => [series, Number(value)]));
  }
  const counted = async (pattern) =>
    Object.fromEntries(Object.entries(await scrape(pattern)).filter(([, value]) => value > 0));
  return { provider, meter: provider.getMeter('test'), page, scrape, counted };
}

async function measured(rules) {
  const metered = await prometheus();
  const { schema, guard } = createApp(rules, { onVerdict: openTelemetry({ meter: metered.meter }) });
  const url = await yoga({ schema, plugins: [usePortcullis(guard)] });
  return { ...metered, send: (body, headers) => post(url, body, headers) };
}

describe('metrics', () => {
  it('start at 0 before the first request, also with the global provider', async () => {
    const { provider, scrape } = await prometheus();
    metrics.setGlobalMeterProvider(provider);
    openTelemetry();
    expect(await scrape(/503|stopped/)).toEqual({
      'requests_total{verdict=refused,status=503}': 0,
      'results_total{outcome=stopped}': 0,
    });
  });

  it('tell a stopped or denied result from a complete one', async () => {
    const { meter, counted } = await prometheus();
    const { onResult } = openTelemetry({ meter });
    const [stop, denial] = [
      { rule: 'withExecutionLimits', code: 'MAX_OBJECTS_LIMIT' },
      { rule: 'allowIf', code: 'FORBIDDEN' },
    ];
    for (const errors of [[], [denial], [denial, stop]])
      onResult({ errors, actualCost: errors.length === 0 ? 7 : undefined });
    expect(await counted(/_total|_sum/)).toEqual({
      'results_total{outcome=complete}': 1,
      'results_total{outcome=denied}': 1,
      'results_total{outcome=stopped}': 1,
      'result_errors_total{rule=allowIf,code=FORBIDDEN}': 2,
      'result_errors_total{rule=withExecutionLimits,code=MAX_OBJECTS_LIMIT}': 1,
      'result_cost_sum{}': 7,
    });
  });

  it('count requests, and refusals and reports once for each rule', async () => {
    const { send, counted } = await measured([
      maxDepth(3),
      requireAuth('User.secret', 'User.name'),
      reportOnly(maxDepth(2), () => {}),
    ]);
    for (const query of ['{a}', '{a}', nested(3), nested(4), '{me{name secret best{best{id}}}}', '{'])
      await send({ query });
    expect(await counted(/_total/)).toEqual({
      'requests_total{verdict=accepted,status=200}': 3,
      'requests_total{verdict=refused,status=400}': 2,
      'requests_total{verdict=refused,status=401}': 1,
      'refusals_total{rule=maxDepth,code=MAX_DEPTH_LIMIT}': 2,
      'refusals_total{rule=requireAuth,code=UNAUTHENTICATED}': 1,
      'refusals_total{rule=parse,code=GRAPHQL_PARSE_FAILED}': 1,
      'reports_total{rule=maxDepth,code=MAX_DEPTH_LIMIT}': 3,
    });
  });

  it('record the cost of the requests that were priced', async () => {
    const { send, scrape } = await measured(maxCost(100));
    for (const query of ['{users(first:7){id}}', '{users(first:30){id}}', '{users(first:400){id}}', '{'])
      await send({ query });
    expect(await scrape(/request_cost/)).toMatchObject({
      'request_cost_count{verdict=accepted}': 2,
      'request_cost_sum{verdict=accepted}': 37,
      'request_cost_bucket{verdict=accepted,le=5}': 0,
      'request_cost_bucket{verdict=accepted,le=10}': 1,
      'request_cost_count{verdict=refused}': 1,
      'request_cost_sum{verdict=refused}': 400,
    });
  });

  it('record the duration in seconds', async () => {
    const { meter, scrape, page } = await prometheus();
    vi.useFakeTimers({ toFake: ['performance'] });
    const slow = defineRule({ name: 'slow', scope: 'document', check: () => void vi.advanceTimersByTime(40) });
    const guard = guardOf(slow, { onVerdict: openTelemetry({ meter }) });
    for (const query of ['{a}', '{a}']) guard.check({ query });
    vi.useRealTimers();
    expect(await scrape(/check_duration/)).toMatchObject({
      'check_duration_sum{verdict=accepted,cached=false}': 0.04,
      'check_duration_bucket{verdict=accepted,cached=false,le=0.025}': 0,
      'check_duration_bucket{verdict=accepted,cached=false,le=0.05}': 1,
      'check_duration_bucket{verdict=accepted,cached=true,le=0.00001}': 1,
    });
    expect(await page()).toContain('# UNIT portcullis_check_duration s\n');
  });

  it('tell an empty budget from a store that is down', async () => {
    const take = vi.fn().mockReturnValueOnce({ taken: false, remaining: 0 }).mockRejectedValue(new Error('down'));
    const { send, scrape } = await measured(
      rateBudget({ capacity: 9, refillPerSecond: 1, store: { take, give() {} } }),
    );
    quiet('error');
    for (const query of [nested(2), nested(2)]) await send({ query });
    expect(await scrape(/refusals/)).toEqual({
      'refusals_total{rule=rateBudget,code=RATE_LIMITED}': 1,
      'refusals_total{rule=rateBudget,code=SERVICE_UNAVAILABLE}': 1,
    });
  });

  it('gain no time series from names, values, users or codes that clients choose', async () => {
    const echo = defineRule({
      name: 'echo',
      check: ({ variables, report }) => variables.id && report('No.', { code: variables.id }),
    });
    const { send, scrape, page } = await measured([maxCost(100), echo]);
    async function sendAll(word) {
      for (const body of [
        { query: `query ${word}{${word}:a}` },
        { query: `mutation ${word}{login(pw:"${word}")}` },
        { query: `query ${word}{${word}}` },
        { query: `query ${word.repeat(100)}{a}` },
        { query: `query ${word}{a}#`, operationName: `${word}"} 1\n` },
        { query: `query ${word}($id:ID!){user(id:$id){id}}`, variables: { id: word } },
        { query: word },
      ])
        await send(body, as(word));
    }
    await sendAll('Chosen');
    const series = Object.keys(await scrape());
    for (let index = 0; index < 20; index++) await sendAll(`Chosen${index}`);
    expect(Object.keys(await scrape())).toEqual(series);
    expect(await page()).not.toContain('Chosen');
    expect(await scrape(/echo/)).toEqual({ 'refusals_total{rule=echo,code=_OTHER}': 21 });
  });

  it('go to the global provider by default, even one that is registered later', async () => {
    const guard = guardOf([], { onVerdict: openTelemetry() });
    guard.check({ query: '{a}' });
    const { provider, counted, page } = await prometheus();
    metrics.setGlobalMeterProvider(provider);
    for (const query of ['{a}', '{a}']) guard.check({ query });
    expect(await counted(/_total/)).toEqual({ 'requests_total{verdict=accepted,status=200}': 2 });
    expect(await page()).toContain('otel_scope_name="graphql-portcullis"');
  });

  it('warn once of a meter that was taken before the SDK started', async () => {
    const warn = quiet('warn');
    const guard = guardOf([], { onVerdict: openTelemetry({ meter: metrics.getMeter('early') }) });
    guard.check({ query: '{a}' });
    expect(warn).not.toHaveBeenCalled();
    metrics.setGlobalMeterProvider((await prometheus()).provider);
    for (const query of ['{a}', '{a}']) guard.check({ query });
    expect(warn.mock.calls).toEqual([[expect.stringContaining('a meter from before the SDK started')]]);
  });
});

async function apolloListener({ schema, guard }) {
  const [{ ApolloServer }, { expressMiddleware }, { default: express }] = await Promise.all([
    import('@apollo/server'),
    import('@as-integrations/express5'),
    import('express'),
  ]);
  const server = new ApolloServer({ schema, allowBatchedHttpRequests: true, plugins: [apolloPlugin(guard)] });
  await server.start();
  onTestFinished(() => server.stop());
  return express().use(express.json(), expressMiddleware(server));
}

const yogaListener = ({ schema, guard }) => createYoga({ schema, batching: true, plugins: [usePortcullis(guard)] });

describe.each([['Yoga', yogaListener], ...(IS_17 ? [] : [['Apollo Server', apolloListener]])])(
  'the span of a request to %s',
  (_, listenerOf) => {
    /** Gives a function that sends requests at once, and returns the attributes of their spans. */
    async function traced(rules, options) {
      const exporter = new InMemorySpanExporter();
      new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register({ propagator: null });
      const listener = await listenerOf(createApp(rules, { onVerdict: openTelemetry(), ...options }));
      const url = await serve((request, response) =>
        trace.getTracer('test').startActiveSpan(request.headers['x-span'], (span) => {
          response.once('finish', () => span.end());
          listener(request, response);
        }),
      );
      return async (...bodies) => {
        exporter.reset();
        await Promise.all(bodies.map((body, index) => post(url, body, { 'x-span': index, ...as('member') })));
        await vi.waitUntil(() => exporter.getFinishedSpans().length === bodies.length);
        const spans = exporter.getFinishedSpans().toSorted((a, b) => a.name - b.name);
        return spans.map(({ attributes }) => attributes);
      };
    }

    it('has its own verdict, though requests overlap', async () => {
      const waiting = [];
      // Neither request is answered before both have come, and the last goes first.
      const authenticate = () =>
        new Promise((resolve) => {
          if (waiting.unshift(resolve) === 2) for (const answer of waiting) answer({ id: 'member' });
        });
      const send = await traced([maxCost(20), reportOnly(maxDepth(1), () => {})], { authenticate });
      expect(await send({ query: 'mutation In{login}' }, { query: 'query Many{users(first:30){id}}' })).toEqual([
        {
          'graphql.operation.name': 'In',
          'graphql.operation.type': 'mutation',
          'portcullis.verdict': 'accepted',
          'portcullis.status': 200,
          'portcullis.cached': false,
          'portcullis.request.cost': 10,
        },
        {
          'graphql.operation.name': 'Many',
          'graphql.operation.type': 'query',
          'portcullis.verdict': 'refused',
          'portcullis.status': 400,
          'portcullis.cached': false,
          'portcullis.request.cost': 30,
          'portcullis.refusal.rules': ['maxCost'],
          'portcullis.refusal.codes': ['COST_ESTIMATED_TOO_EXPENSIVE'],
          'portcullis.report.rules': ['maxDepth'],
          'portcullis.report.codes': ['MAX_DEPTH_LIMIT'],
        },
      ]);
    });

    it('names no operation for a text that does not parse', async () => {
      const send = await traced([]);
      expect(await send({ query: 'query Q{', operationName: 'Q' })).toEqual([
        {
          'portcullis.verdict': 'refused',
          'portcullis.status': 400,
          'portcullis.cached': false,
          'portcullis.refusal.rules': ['parse'],
          'portcullis.refusal.codes': ['GRAPHQL_PARSE_FAILED'],
        },
      ]);
    });

    it('shows every refusal in a batch, wherever it stands', async () => {
      const send = await traced([maxDepth(2), maxCost(5)]);
      const queries = ['{a}', nested(3), '{users(first:9){id}}', '{a}'];
      const [attributes] = await send(queries.map((query) => ({ query })));
      expect(attributes).toMatchObject({
        'portcullis.verdict': 'refused',
        'portcullis.status': 400,
        'portcullis.request.count': 4,
      });
      expect(attributes['portcullis.refusal.rules'].toSorted()).toEqual(['maxCost', 'maxDepth']);
    });
  },
);

describe('a span that outlives many requests', () => {
  it('names a bounded number of codes, and gains nothing once it has ended', () => {
    const provider = new NodeTracerProvider();
    provider.register({ propagator: null });
    const echo = defineRule({ name: 'echo', check: ({ context, report }) => report('No.', { code: context }) });
    const guard = guardOf(echo, { onVerdict: openTelemetry() });
    provider.getTracer('test').startActiveSpan('socket', (span) => {
      for (let index = 0; index < 200; index++) guard.check({ query: '{a}', context: `CODE_${index}` });
      span.end();
      guard.check({ query: '{a}', context: 'LATE' });
      expect(span.attributes['portcullis.refusal.codes']).toHaveLength(64);
      expect(span.attributes['portcullis.request.count']).toBe(200);
    });
  });
});

describe('mistakes', () => {
  it.each([
    [{ metre: createNoopMeter() }, 'openTelemetry: options.metre is not a known option. Did you mean "meter"?'],
    [{ meter: new MeterProvider() }, 'options.meter must be a Meter, as getMeter() returns it, but is an object.'],
    [{ meter: 'shop' }, 'options.meter must be a Meter, as getMeter() returns it, but is a string.'],
    [{ meter: null }, 'options.meter must be a Meter, as getMeter() returns it, but is null.'],
    [null, 'openTelemetry: options must be an object, but is null.'],
    [createNoopMeter(), 'openTelemetry: options must be { meter }'],
    [new MeterProvider().getMeter('shop'), 'openTelemetry: options must be { meter }'],
  ])('in the options are named at start-up (%#)', (options, message) => {
    expect(() => openTelemetry(options)).toThrow(message);
  });

  it('in a hook that passes on too little go to onError, and change no verdict', () => {
    const [record, onError] = [openTelemetry(), vi.fn()];
    const guard = guardOf([], { onVerdict: (verdict, request) => record(verdict, request), onError });
    expect(guard.check({ query: '{a}' }).ok).toBe(true);
    expect(onError.mock.calls[0][0].message).toContain('all three arguments');
  });
});
