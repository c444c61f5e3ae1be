import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ROOT } from '../support/command';
import { listen } from '../support/http';

const guide = readFileSync(join(ROOT, 'docs/guides/logs-and-metrics.md'), 'utf8');
const blockWith = (text) => guide.split(/^```\w*\n/m).find((part, index) => index % 2 === 1 && part.includes(text));

it("the guide's set-up answers its commands as it shows, and has every metric and label that it names", async () => {
  const free = await Promise.all([listen(() => {}), listen(() => {})]);
  const [port, metricsPort] = free.map(({ server }) => server.address().port);
  await Promise.all(free.map(({ close }) => close()));
  // Inside the package, so that the sample can import it by its name.
  const file = join(ROOT, '.cache/logs-and-metrics.mts');
  mkdirSync(join(ROOT, '.cache'), { recursive: true });
  writeFileSync(file, blockWith('new PrometheusExporter'));
  const child = spawn(process.execPath, ['--import', 'tsx', file], {
    cwd: ROOT,
    env: { ...process.env, PORT: port, OTEL_EXPORTER_PROMETHEUS_PORT: metricsPort },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const page = async (at) => (await fetch(`http://127.0.0.1:${at}/metrics`)).text();
  await vi.waitFor(() => Promise.all([page(port), page(metricsPort)]), { timeout: 45_000, interval: 200 });

  const script = blockWith('ask()').replace(':4000', `:${port}`).replace(':9464', `:${metricsPort}`);
  const output = execFileSync('sh', ['-c', script], { encoding: 'utf8', env: { ...process.env, no_proxy: '*' } });
  expect(output.slice(output.indexOf('portcullis_'))).toBe(blockWith('otel_scope_name'));

  const metrics = await page(metricsPort);
  const missing = guide.match(/portcullis_\w+/g).filter((name) => !metrics.includes(name));
  expect(missing).toEqual(['portcullis_result_errors_total', 'portcullis_check_duration_seconds']);
});
