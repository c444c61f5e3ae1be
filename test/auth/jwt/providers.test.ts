// Runs the recipes of docs/providers.md as they are printed, with tokens of each provider's shape. No request leaves the process.
import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema } from 'graphql';
import { SignJWT } from 'jose';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { authDirectiveDefinitions, authDirectives, createGuard, requireAuth, requireRoles } from '../../../src';
import { ROOT } from '../../support/command';

const pairs = {
  RS256: generateKeyPairSync('rsa', { modulusLength: 2048 }),
  ES256: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  EdDSA: generateKeyPairSync('ed25519'),
};
const schema = buildSchema(
  `${authDirectiveDefinitions} type Query { user: Int  admin: Int  read: Int @requiresScopes(scopes: [["read"]]) }`,
);
const folder = join(ROOT, '.cache/providers');
const recipes = {};

beforeAll(async () => {
  mkdirSync(folder, { recursive: true });
  const samples = [...readFileSync(join(ROOT, 'docs/providers.md'), 'utf8').matchAll(/^```ts\n(.*?)^```/gms)];
  for (const [index, [, code]] of samples.entries()) {
    const file = join(folder, `${index}.ts`);
    writeFileSync(file, code.replace("'graphql-portcullis/jwt'", "'../../src/auth/jwt'"));
    Object.assign(recipes, await import(file));
  }
});
afterEach(() => vi.unstubAllGlobals());

function certificate() {
  const file = join(folder, 'key.pem');
  writeFileSync(file, pairs.RS256.privateKey.export({ type: 'pkcs8', format: 'pem' }));
  return execFileSync('openssl', ['req', '-x509', '-key', file, '-subj', '/CN=test', '-days', '1'], {
    encoding: 'utf8',
  });
}

const ENTRA = 'https://login.microsoftonline.com/TENANT_ID';
const COGNITO = 'https://cognito-idp.eu-west-1.amazonaws.com/POOL_ID';
const PROVIDERS = [
  {
    name: 'auth0',
    keys: 'https://tenant.example/.well-known/jwks.json',
    base: {
      iss: 'https://tenant.example/',
      aud: ['https://api.example', 'https://tenant.example/userinfo'],
      scope: 'openid',
    },
    rights: { 'https://api.example/roles': ['admin'], scope: 'openid read', permissions: ['read'] },
    foreign: { aud: 'CLIENT_ID' },
  },
  {
    name: 'keycloak',
    keys: 'https://keycloak.example/realms/shop/protocol/openid-connect/certs',
    base: { iss: 'https://keycloak.example/realms/shop', aud: ['api', 'account'], typ: 'Bearer', scope: 'profile' },
    rights: {
      realm_access: { roles: ['offline_access'] },
      resource_access: { api: { roles: ['admin'] } },
      scope: 'profile read',
    },
    foreign: { aud: 'account' },
  },
  {
    name: 'cognito',
    keys: `${COGNITO}/.well-known/jwks.json`,
    base: { iss: COGNITO, token_use: 'access', client_id: 'CLIENT_ID', scope: 'openid' },
    rights: { 'cognito:groups': ['admin'], scope: 'read' },
    foreign: { token_use: 'id' },
    also: [{ iss: COGNITO.replace('//', '//issuer-') }, [200, 403, 403]],
  },
  {
    name: 'entra',
    keys: `${ENTRA}/discovery/v2.0/keys`,
    base: { iss: `${ENTRA}/v2.0`, aud: 'API_CLIENT_ID', oid: 'object', ver: '2.0', scp: 'access_as_user' },
    rights: { roles: ['admin'], scp: 'access_as_user read' },
    foreign: { iss: 'https://login.microsoftonline.com/OTHER/v2.0' },
    // Any application of the tenant can get such a token for itself.
    also: [{ scp: undefined }, [401, 401, 401]],
  },
  {
    name: 'okta',
    keys: 'https://org.okta.example/oauth2/default/v1/keys',
    base: {
      iss: 'https://org.okta.example/oauth2/default',
      aud: 'api://default',
      uid: '00u1',
      cid: '0oa1',
      scp: ['openid'],
    },
    rights: { groups: ['admin'], scp: ['openid', 'read'] },
    foreign: { aud: '0oa1' },
  },
  {
    name: 'firebase',
    keys: 'https://www.googleapis.com/robot/v1/metadata/x509/securetoken@system.gserviceaccount.com',
    answer: () => ({ k: certificate() }),
    base: {
      iss: 'https://securetoken.google.com/PROJECT_ID',
      aud: 'PROJECT_ID',
      firebase: { sign_in_provider: 'password' },
    },
    rights: { roles: ['admin'] },
    foreign: { firebase: { sign_in_provider: 'anonymous' } },
  },
  {
    name: 'supabase',
    alg: 'ES256',
    keys: 'https://project_ref.supabase.co/auth/v1/.well-known/jwks.json',
    base: {
      iss: 'https://project_ref.supabase.co/auth/v1',
      aud: 'authenticated',
      role: 'authenticated',
      is_anonymous: false,
      user_metadata: { roles: ['admin'] },
    },
    rights: { app_metadata: { provider: 'email', roles: ['admin'] } },
    foreign: { is_anonymous: true },
  },
  {
    name: 'withJose',
    alg: 'EdDSA',
    keys: 'https://issuer.example/.well-known/jwks.json',
    base: { iss: 'https://issuer.example', aud: 'https://api.example' },
    rights: { roles: ['admin'], scope: 'read' },
    foreign: { aud: 'other' },
  },
];

describe.each(PROVIDERS)('the recipe $name', ({ name, alg = 'RS256', keys, answer, base, rights, foreign, also }) => {
  const sign = (claims) =>
    new SignJWT({ sub: 'user', exp: Date.now() / 1000 + 60, ...base, ...claims })
      .setProtectedHeader({ alg, kid: 'k' })
      .sign(pairs[alg].privateKey);
  async function statuses(claims) {
    const guard = createGuard({
      schema,
      authenticate: recipes[name],
      onError() {},
      rules: [requireAuth('user'), requireRoles({ admin: ['admin'] }), authDirectives()],
    });
    const headers = { authorization: `Bearer ${await sign(claims)}` };
    const verdicts = [];
    for (const query of ['{user}', '{admin}', '{read}']) verdicts.push(await guard.check({ query, headers }));
    return verdicts.map(({ status = 200, errors }) =>
      errors?.[0].message === 'The token has expired.' ? 'expired' : status,
    );
  }

  it('tells an outage, a user with rights, one with none, and tokens that are not for this API', async () => {
    vi.stubGlobal('fetch', async () => Promise.reject(new TypeError('fetch failed')));
    expect((await statuses({}))[0]).toBe(503);
    const body = answer?.() ?? { keys: [{ ...pairs[alg].publicKey.export({ format: 'jwk' }), kid: 'k', use: 'sig' }] };
    vi.stubGlobal('fetch', async (url) =>
      String(url) === keys ? Response.json(body) : new Response(null, { status: 404 }),
    );
    expect(await statuses(rights)).toEqual([200, 200, rights.scope || rights.scp ? 200 : 403]);
    expect(await statuses({})).toEqual([200, 403, 403]);
    for (const claims of [foreign, { sub: undefined, oid: undefined }])
      expect(await statuses({ ...rights, ...claims })).toEqual([401, 401, 401]);
    if (also) expect(await statuses(also[0])).toEqual(also[1]);
    expect((await statuses({ exp: 1 }))[0]).toBe('expired');
  });
});
