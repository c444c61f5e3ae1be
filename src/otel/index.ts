import { createNoopMeter, type Meter, type MeterProvider, metrics, trace } from '@opentelemetry/api';
import { warnOnce } from '../errors/warn';
import type { ResultSummary, VerdictSummary } from '../guard/types';
import { expectation, isRecord, shape } from '../options/expect';
import { Instruments } from './instruments';
import { SpanWriter } from './span-writer';

export interface OpenTelemetryOptions {
  /** Where the metrics go. Default: a meter of the global provider, which may be registered later. */
  readonly meter?: Meter | undefined;
}

/** A hook for `onVerdict`, which carries one for `onResult`. */
export interface OpenTelemetryHooks {
  (verdict: unknown, request: unknown, summary: VerdictSummary): void;
  readonly onResult: (summary: ResultSummary) => void;
}

const SCOPE = 'graphql-portcullis';

const isMeter = (value: unknown): boolean =>
  isRecord(value) && typeof value.createCounter === 'function' && typeof value.createHistogram === 'function';

const someOptions = shape({ meter: expectation('a Meter, as getMeter() returns it', isMeter) });

/**
 * A hook for the guard's `onVerdict`. It counts requests and refusals by rule, records cost and duration, and puts the
 * verdict on the active span. Its `onResult` counts what happened in execution.
 *
 * - Buckets run from 1 to 1,000,000 for cost, and from 10 µs to 10 s for duration.
 * - The series by status and by outcome start at 0, if the SDK is running when the hook is made.
 * - The members of a batch usually share a span. Its verdict is `refused` if any member was, with the status of the
 *   first refusal. The lists cover all members, and the other attributes describe the member that was checked first.
 * - An operation on a WebSocket has no active span unless your instrumentation starts one. Metrics count it either way.
 *
 * @example const metrics = openTelemetry(); createGuard({ schema, rules, onVerdict: metrics, onResult: metrics.onResult });
 */
export function openTelemetry(options: OpenTelemetryOptions = {}): OpenTelemetryHooks {
  if (isMeter(options)) throw new TypeError('openTelemetry: options must be { meter }, not the meter itself.');
  someOptions(options, 'openTelemetry: options');
  const instruments = options.meter ? instrumentsOf(options.meter) : globalInstruments();
  const spans = new SpanWriter();
  // This starts the series now, if the SDK is running.
  instruments();
  const onVerdict = (_verdict: unknown, _request: unknown, summary: VerdictSummary): void => {
    if (!summary)
      throw new TypeError(
        "openTelemetry: pass its hook all three arguments of onVerdict. For onResult, use the hook's onResult.",
      );
    instruments().record(summary);
    const span = trace.getActiveSpan();
    if (span?.isRecording()) spans.write(span, summary);
  };
  return Object.assign(onVerdict, { onResult: (summary: ResultSummary) => instruments().recordResult(summary) });
}

/** A meter that was taken before the SDK started records nothing, for good. So the provider is looked up each time. */
function globalInstruments(): () => Instruments {
  let known: { provider: MeterProvider; instruments: Instruments } | undefined;
  return () => {
    const provider = metrics.getMeterProvider();
    if (known?.provider !== provider) known = { provider, instruments: new Instruments(provider.getMeter(SCOPE)) };
    return known.instruments;
  };
}

function instrumentsOf(meter: Meter): () => Instruments {
  const instruments = new Instruments(meter);
  // Without an SDK, as in development, a meter that records nothing is no mistake.
  let mayBeTooEarly = meter === createNoopMeter();
  return () => {
    if (mayBeTooEarly && metrics.getMeter(SCOPE) !== meter) {
      mayBeTooEarly = false;
      warnOnce(
        instruments,
        'openTelemetry was given a meter from before the SDK started, which records nothing. Leave out options.meter, or start the SDK first.',
      );
    }
    return instruments;
  };
}
