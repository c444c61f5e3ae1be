import { createRequire } from 'node:module';

/** The libraries that only the command needs. The build bundles each into a file of its own, so that nobody installs them. */
interface Libraries {
  '@babel/parser': typeof import('@babel/parser');
  'get-tsconfig': typeof import('get-tsconfig');
  ignore: typeof import('ignore');
  picomatch: typeof import('picomatch');
  yaml: typeof import('yaml');
}

const require = createRequire(import.meta.url);

/** Loads a library on first use. */
export function library<Name extends keyof Libraries>(name: Name): Libraries[Name] {
  return require(`#libraries/${name}`);
}
