// Sends the query in each rule's section to a guard with that rule. The comments in the block say what to expect:
//
//   # Rule: maxDepth(2)
//   # User: { id: '7' }       optional; the caller is otherwise anonymous
//   # Sent twice:             optional; the first request must be accepted
//   # CODE: Message.          one line for each error
import { buildSchema } from 'graphql';
import { expect, it, onTestFinished, vi } from 'vitest';
import * as portcullis from '../../src';
import { blocks, read } from './pages';

const evaluate = (code) => new Function(...Object.keys(portcullis), `return ${code}`)(...Object.values(portcullis));

// schema.ts imports the built package by its name, so only its SDL is used here.
const schema = buildSchema(evaluate(/`.*`/s.exec(read('test/docs/schema.ts'))[0]));

const examples = blocks('graphql')
  .filter(({ code }) => code.startsWith('# Rule: '))
  .map(({ code }) => ({ query: code, rule: /^# Rule: (.+)/.exec(code)[1], name: /^# Rule: (\w+)/.exec(code)[1] }));

it.each(examples)('$rule refuses its example', async ({ query, rule, name }) => {
  // A budget must not refill between the two requests.
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const user = evaluate(/^# User: (.+)/m.exec(query)?.[1]);
  const guard = portcullis.createGuard({ schema, rules: evaluate(rule) });
  if (query.includes('# Sent twice:')) expect((await guard.check({ query, user })).ok).toBe(true);

  const { errors = [] } = await guard.check({ query, user });
  expect(errors.map(({ extensions, message }) => `# ${extensions.code}: ${message}`)).toEqual(
    query.match(/^# [A-Z_]+: .+/gm),
  );
  expect(errors[0].extensions.rule).toBe(name);
});

it.each(examples)('the example of $name is otherwise a valid request', async ({ query }) => {
  expect((await portcullis.createGuard({ schema, rules: [] }).check({ query })).errors).toBeUndefined();
});

function isRuleFactory(value) {
  try {
    portcullis.combineRules(value);
    return false;
  } catch ({ message }) {
    return message.includes('is the factory');
  }
}

it('every rule has an example, and is named in the table that opens the rules page', () => {
  const combinators = [
    'combineRules',
    'forEnvironment',
    'when',
    'reportOnly',
    'hidden',
    'defineRule',
    'fromConfig',
    'forRequest',
  ];
  const rules = Object.entries(portcullis)
    .filter(([name, value]) => isRuleFactory(value) && !combinators.includes(name))
    .map(([name]) => name);
  expect(examples.map(({ name }) => name).sort()).toEqual(rules.sort());
  const [table] = /(?:^\|.*\n)+/m.exec(read('docs/rules.md'));
  expect(rules.filter((name) => !table.includes(`\`${name}\``))).toEqual([]);
});
