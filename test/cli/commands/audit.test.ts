import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folderOf, portcullis } from '../../support/command';
import { times } from '../../support/fixture';
import { CORPORA, sharedPath } from '../../support/shared';

const SDL = `type Tag { name: String }
  type User { name: String  email: String  hash: String  codes: [String]  tags: [Tag]  friends: [User] }
  type Query { me: User  about: String }
  type Mutation { wipe: Int @isAdmin  login: Int  ban: Int }`;
const rules = {
  requireAuth: ['Query.me'],
  requireRoles: { 'Mutation.ban': ['admin'], 'User.email': ['admin', 'support'] },
  blockFields: ['User.hash'],
};
const projectOf = (sdl = SDL) =>
  folderOf({ 's.graphql': sdl, 'portcullis.json': { version: 1, rules, inputs: { schema: 's.graphql' } } });

it("puts the worst first, shows a field's directives, and counts the rest", async () => {
  const folder = projectOf();
  const { code, stdout } = await portcullis(folder, 'audit');
  expect(stdout).toMatch(
    /^Open to anonymous callers: 2\n {2}Mutation.login\n {2}Mutation.wipe {2}@isAdmin\n.*requireAuth.*\n.*cycle.*: 1\n {2}User.friends\n.*: 1\n {2}User.tags\n/,
  );
  expect([code, stdout.includes('User.codes'), stdout.includes('enums with no size bound: 1')]).toEqual([
    1,
    false,
    true,
  ]);
  expect((await portcullis(folder, 'audit --all')).stdout).toContain('User.codes');
});

it('fits in 80 lines, however much there is to say', async () => {
  const many = (make) => times(50, make);
  const sdl = `${SDL} extend type Mutation { ${many((i) => `m${i}: Int`)} } extend type User { ${many((i) => `a${i}: [User] b${i}: [Tag] c${i}(first: Int): [Tag]`)} }`;
  const folder = folderOf({
    's.graphql': sdl,
    'c.json': { version: 1, rules: { requireAuth: many((i) => `gone${i}`).split(' ') } },
  });
  const { stdout } = await portcullis(folder, 'audit --schema s.graphql --config c.json');
  expect([stdout.split('\n').length <= 80, stdout.includes('and 33 more')]).toEqual([true, true]);
});

it.each(CORPORA)('fits in 80 lines for %s', async (name) => {
  const { code, stdout } = await portcullis('.', [
    'audit',
    '--preset',
    'recommended',
    '--schema',
    sharedPath('corpus', name, 'schema.graphql'),
  ]);
  expect([code, stdout.split('\n').length <= 80]).toEqual([1, true]);
});

it('fails only on findings that the baseline lacks', async () => {
  const folder = projectOf();
  writeFileSync(join(folder, 'known.json'), (await portcullis(folder, 'audit --json')).stdout);
  expect((await portcullis(folder, 'audit --baseline known.json')).code).toBe(0);
  writeFileSync(join(folder, 's.graphql'), `${SDL} extend type Mutation { pay: [Int] }`);
  const { code, stdout } = await portcullis(folder, 'audit --baseline known.json');
  expect([code, stdout.match(/Mutation\.\w+|User\.\w+/g)]).toEqual([1, ['Mutation.pay', 'Mutation.pay']]);
  expect(JSON.parse((await portcullis(folder, 'audit --json --baseline known.json')).stdout)).toMatchObject({
    openToAnonymous: ['Mutation.wipe', 'Mutation.login', 'Mutation.pay'],
    newFindings: { openToAnonymous: ['Mutation.pay'] },
  });
});

it.each(['portcullis.json', 's.graphql', 'gone.json'])('does not take %s as a baseline', async (file) => {
  expect(await portcullis(projectOf(), `audit --baseline ${file}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(file),
  });
});

it('prints who may use what', async () => {
  const folder = projectOf();
  expect(JSON.parse((await portcullis(folder, 'audit --access --json')).stdout).access).toEqual({
    'Query.me': 'needs authentication',
    'Query.about': 'anyone',
    'Mutation.wipe': 'anyone',
    'Mutation.login': 'anyone',
    'Mutation.ban': 'needs the role "admin"',
    'User.email': 'needs the role "admin" or "support"',
    'User.hash': 'nobody',
  });
  expect(await portcullis(folder, 'audit --access')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Needs the role "admin": 1\n  Mutation.ban\n'),
  });
});
