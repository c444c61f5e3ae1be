import { describe, expect, it } from 'vitest';
import { blockFields } from '../../src';
import { codes, guardOf, messages, plain } from '../support/fixture';

describe('blockFields', () => {
  it.each([
    ['User.secret', '{me{x:secret @skip(if:true)}}', ['User.secret']],
    ['User.secret', '{node{secret}}', ['User.secret']],
    ['User.secret', '{node{... on Post{secret}}}', []],
    ['User.secret', '{node{... on Post{... on Node{secret}}}}', []],
    ['Node.secret', '{hit{...F}} fragment F on Post{secret}', ['Post.secret']],
    ['Node.*', '{me{name id}}', ['User.id']],
    ['User.*', '{me{__typename}}', []],
    ['secret', '{me{secret} hit{... on Post{secret}}}', ['User.secret', 'Post.secret']],
    ['name', '{__schema{types{name}}}', []],
    ['mutation', 'query A{a} mutation B{login}', ['Mutation.login']],
    ['query', '{__typename __schema{description}}', ['Query.__schema']],
  ])('%s in %s', (target, query, coordinates) => {
    expect(plain(blockFields([target]), query).map(({ extensions }) => extensions.coordinate)).toEqual(coordinates);
  });

  it('gives the reason', () => {
    expect(messages(plain(blockFields({ 'User.secret': 'Use name.' }), '{me{secret}}'))).toEqual([
      'Field "User.secret" is blocked. Use name.',
    ]);
  });

  it.each([
    ['User.secrte', 'Did you mean "User.secret"?'],
    ['Usr.*', 'Did you mean "User.*"?'],
    ['mutations', 'Did you mean "mutation"?'],
    ['User', 'Did you mean "User.*"?'],
    ['Hit.*', 'matches nothing'],
    ['User.constructor', 'matches nothing'],
  ])('fails closed for the unknown target %s', (target, hint) => {
    expect(() => guardOf(blockFields([target]))).toThrow(hint);
    expect(codes(plain(blockFields([target]), '{a}'))).toEqual(['MISCONFIGURED']);
    expect(guardOf(blockFields([target], { ignoreUnknown: true })).checkSync({ query: '{a}' }).ok).toBe(true);
  });

  it('rejects what is no target', () => {
    expect(() => blockFields(['User.secret.x'])).toThrow('is not a target');
    expect(() => blockFields(new Map([['secret', 'No.']]))).toThrow('plain object');
  });
});
