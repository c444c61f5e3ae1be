import fc from 'fast-check';
import { afterEach, vi } from 'vitest';

// Set SEED and RUNS to explore further.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20_261_220), numRuns: Number(process.env.RUNS ?? 100) });

afterEach(() => {
  vi.useRealTimers();
});
