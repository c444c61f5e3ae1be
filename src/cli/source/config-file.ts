import { isRecord } from '../../options/expect';
import { readTextSync } from '../files/text';
import { dataOf } from './data';
import { readCodeModule } from './read-module';

/** Reads a config in JSON with comments, or the default export of a module, without running anything. */
export function readConfigFile(
  path: string,
  syntax = path.endsWith('.json') ? 'json' : 'module',
): Record<string, unknown> | undefined {
  try {
    const text = readTextSync(path);
    const { exports } =
      syntax === 'json' ? readCodeModule(`${path}.js`, `export default ${text}`) : readCodeModule(path, text);
    const data = dataOf(exports.members.get('default'));
    return isRecord(data) ? data : undefined;
  } catch {
    return undefined;
  }
}

/** A setting that may be one string or a list of strings. */
export function stringsOf(setting: unknown): string[] {
  return [setting].flat().filter((item) => typeof item === 'string');
}
