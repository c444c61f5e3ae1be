// Every Redis client has `eval`, but each library takes different arguments. This package imports none of the
// libraries, so it recognises a client by its properties.

/** Runs a script on one key, and returns Redis's reply. */
export type Evaluate = (script: string, key: string, args: string[]) => unknown;

interface Commands {
  eval(...args: unknown[]): unknown;
  sendCommand(...args: unknown[]): unknown;
  /** `v4` and `options.legacyMode` belong to node-redis 4. */
  readonly v4: Pick<Commands, 'sendCommand'>;
  readonly options?: { readonly legacyMode?: boolean };
}

export function evaluatorOf(given: object): Evaluate {
  const client = given as Commands;
  if (isIoredis(client)) return (script, key, args) => client.eval(script, 1, key, ...args);
  if (isUpstash(client)) return (script, key, args) => client.eval(script, [key], args);
  // In legacy mode, some releases never pass an error to the callback, so use the promise interface under `v4`.
  if (client.options?.legacyMode)
    return (script, key, args) => client.v4.sendCommand(['EVAL', script, '1', key, ...args]);
  if (takesCallbacks(client)) {
    return (script, key, args) =>
      new Promise((resolve, reject) => {
        client.eval(script, '1', key, ...args, (cause: unknown, reply: unknown) =>
          cause ? reject(cause) : resolve(reply),
        );
      });
  }
  // This client's `eval` takes the script for the routing key, and so may pick the wrong node. Pass the key explicitly.
  if (isNodeRedis4Cluster(client))
    return (script, key, args) => client.sendCommand(key, false, ['EVAL', script, '1', key, ...args]);
  return (script, key, args) => client.eval(script, { keys: [key], arguments: args });
}

function isIoredis(client: Commands): boolean {
  return 'defineCommand' in client;
}

function isUpstash(client: Commands): boolean {
  return 'createScript' in client && 'evalsha' in client;
}

/** Recognises node-redis 3, and the client that `legacy()` returns in node-redis 5 and later. */
function takesCallbacks(client: Commands): boolean {
  return (
    'internal_send_command' in client ||
    (Object.hasOwn(client, 'EVAL') && 'sendCommand' in client && !('connect' in client))
  );
}

function isNodeRedis4Cluster(client: Commands): boolean {
  return 'commandsExecutor' in client && 'getSlotMaster' in client;
}
