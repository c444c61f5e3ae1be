import { createRequire } from 'node:module';
import { buildSchema } from 'graphql';
import { expect } from 'vitest';
import { createGuard, fromConfig, trustedDocuments } from '../../src';
import { folderOf, portcullis } from '../support/command';

export const require = createRequire(import.meta.url);

export const SDL = `
  interface Node { id: ID! }
  interface Actor { name: String }
  type User implements Node & Actor {
    id: ID!  name: String  best: User  picture(size: Int): Picture  pet: Pet  actor: Actor
    friends(first: Int, after: String, last: Int, before: String): UserConnection
  }
  type Bot implements Actor { name: String }
  type Toy { id: ID!  name: String }
  type Picture { url: String }
  type Post implements Node { id: ID!  title: String  author: User }
  union Hit = User | Post | Bot
  union Pet = Bot | Toy
  type UserConnection { edges: [UserEdge]  pageInfo: PageInfo!  total: Int }
  type UserEdge { cursor: String  node: User }
  type PageInfo { hasNextPage: Boolean!  hasPreviousPage: Boolean!  startCursor: String  endCursor: String }
  type Viewer { me: User }
  type Query { a: Int  me: User  viewer: Viewer  node(id: ID!): Node  search(text: String): [Hit]  users(first: Int): [User] }
  type Mutation { rename(name: String): User  befriend: UserEdge }
  type Subscription { changed: User }
`;

export const schema = buildSchema(SDL);

/** A repository with the schema and these files. */
export const projectOf = (files) => folderOf({ '.git/HEAD': '', 'schema.graphql': SDL, ...files });

/**
 * Runs `check` with a limit that every operation breaks, so that `found` lists each operation that was read, and
 * `places` says where. `other` has the remaining findings.
 */
export async function read(files, args = 'src', { cwd = '', schemaArgs = '--schema schema.graphql' } = {}) {
  const folder = typeof files === 'string' ? files : projectOf(files);
  const config = folderOf({ 'limits.json': { version: 1, rules: { maxFields: 0 } } });
  const words = `check --json ${schemaArgs} ${args}`.split(' ').filter(Boolean);
  const result = await portcullis(`${folder}/${cwd}`, [...words, '--config', `${config}/limits.json`]);
  const { findings = [], notes = [], ...totals } = result.stdout ? JSON.parse(result.stdout) : {};
  const placeOf = ({ file, line, column }) => [file, line, column].filter(Boolean).join(':');
  const counted = findings.filter(({ rule }) => rule === 'maxFields');
  return {
    ...result,
    ...totals,
    found: counted.map(({ operation }) => operation).sort(),
    fields: Object.fromEntries(counted.map(({ operation, actual }) => [operation, actual])),
    places: Object.fromEntries(counted.map((finding) => [finding.operation, placeOf(finding)])),
    other: findings.filter(({ rule }) => rule !== 'maxFields').map((one) => `${placeOf(one)} ${one.message}`),
    notes: notes.map((note) => `${placeOf(note)} ${note.message}`.trim()),
  };
}

/** The rules of the config that `calibrate` writes without any headroom. */
export async function calibrated(folder, args = 'src') {
  const { code, stdout, stderr } = await portcullis(folder, `calibrate --headroom 1 --schema schema.graphql ${args}`);
  expect(code, stderr).toBe(0);
  return fromConfig(JSON.parse(stdout));
}

export async function manifestOf(folder, args = 'src') {
  const { code, stdout, stderr } = await portcullis(folder, `manifest ${args}`);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export const trusted = async (folder, args) => trustedDocuments(await manifestOf(folder, args));

/** The errors that a guard with these rules gives for the requests, each with its query. */
export function refusals(rules, requests) {
  const guard = createGuard({ schema, rules });
  return requests.flatMap((request) =>
    (guard.checkSync(request).errors ?? []).map(({ message }) => `${message} ${request.query}`),
  );
}
