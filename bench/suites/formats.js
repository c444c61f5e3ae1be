import { buildSchema } from 'graphql';
import { constraintDirectiveDefinitions, constraintDirectives, createGuard } from '../../dist/index.mjs';
import { over, race, summary, targetRow } from '../timing.js';

/** For each format, the start and the repeated part of a text that looks right until its last character. */
const TEXTS = {
  byte: ['AAA', 'AAAA'],
  'date-time': ['2024-01-01T00:00:00.', '0000'],
  date: ['2024-01-01T00:00:00.', '0000'],
  email: ['a@', 'a.a.'],
  ipv4: ['', '1.1.'],
  ipv6: ['::1%', 'aaaa'],
  uri: ['http://', 'a.a.'],
  uuid: ['', '0000'],
};

export function run() {
  const rows = [];
  const targets = Object.entries(TEXTS).map(([format, [start, part]]) => {
    const schema = buildSchema(
      `${constraintDirectiveDefinitions} type Query { f(v: String @constraint(format: "${format}")): Int }`,
    );
    const guard = createGuard({ schema, rules: constraintDirectives() });
    const check = (count) => {
      const request = { query: 'query($v:String){f(v:$v)}', variables: { v: `${start}${part.repeat(count)}!` } };
      if (guard.checkSync(request).ok) throw new Error(`${format} accepts the text.`);
      return () => guard.checkSync(request);
    };
    const { short, long } = race({ short: check(25_000), long: check(250_000) }, 1, 5);
    rows.push({ label: format, 'µs for 100 kB': summary(short), 'µs for 1 MB': summary(long) });
    return targetRow(`${format}: 1 MB / 100 kB`, over(long, short), { atMost: 12 });
  });
  return { title: 'refusing a long text that nearly has a format of @constraint', rows, targets };
}
