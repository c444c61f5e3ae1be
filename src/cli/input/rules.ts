import { type Config, costOptionsOf, resolveConfig, rulesOf } from '../../config/from-config';
import { type CostOptions, someCostOptions } from '../../cost/options';
import { messageOf } from '../../errors/violation';
import { isRecord, oneOf } from '../../options/expect';
import { flattenRules } from '../../rules/core/create-rule';
import type { Rule, Rules } from '../../rules/core/rule';
import { type PresetName, presets } from '../../rules/presets';
import type { Flags } from '../commands/command';
import { isFile } from '../files/folders';
import { readJson, readOptionalText } from '../files/text';
import { err, safe } from '../output/terminal';
import { importConfig } from './import-config';

export interface Settings {
  readonly rules: readonly Rule[];
  readonly cost?: CostOptions | undefined;
  /** The config's `inputs`, with the file from whose folder they count. */
  readonly inputs?: (Config['inputs'] & { readonly file: string }) | undefined;
}

export const DEFAULT_CONFIG = 'portcullis.json';

export const NO_RULES = `Name the rules with --config or --preset, as this folder has no ${DEFAULT_CONFIG}. portcullis init writes one.`;

/** Without a config or a preset in the flags, reads the default config if it is there. */
export async function loadSettings({ config, env, preset }: Flags): Promise<Settings | undefined> {
  if (config !== undefined && preset !== undefined) throw new Error('Give --config or --preset, not both.');
  const file = config ?? (preset === undefined && isFile(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  if (env !== undefined && file === undefined) throw new Error('--env needs --config.');
  if (preset !== undefined) {
    oneOf(...Object.keys(presets))(preset, '--preset');
    return { rules: presets[preset as PresetName]() };
  }
  if (file === undefined) return undefined;
  const isModule = /\.[cm]?[jt]s$/.test(file);
  const data = isModule ? undefined : await readJson(file);
  try {
    return await (isModule ? fromModule(file, env) : fromData(file, data, env));
  } catch (cause) {
    throw new Error(`${file}: ${messageOf(cause)}`);
  }
}

/** For a command that needs no rules: the default config counts only if it has `inputs` and the flags leave some open. */
export async function loadSettingsIfUseful(flags: Flags, paths: readonly string[]): Promise<Settings | undefined> {
  const isGiven = flags.config !== undefined || flags.env !== undefined;
  // The shell empties the file first in `calibrate > portcullis.json`.
  const isUseful = !(flags.schema && paths.length > 0) && /"inputs"/.test(readOptionalText(DEFAULT_CONFIG) ?? '');
  return isGiven || isUseful ? loadSettings(flags) : undefined;
}

async function fromData(file: string, data: unknown, env = 'production'): Promise<Settings> {
  const resolved = resolveConfig(data, env);
  const { environments = {}, inputs } = data as Config;
  if (env !== 'production' && !Object.hasOwn(environments, env)) {
    await err.line(`The config has no environment "${safe(env)}", so production's rules apply.`);
  }
  return { rules: rulesOf(resolved), cost: costOptionsOf(resolved), inputs: inputs && { ...inputs, file } };
}

async function fromModule(path: string, env: string | undefined): Promise<Settings> {
  // `forEnvironment` and `fromConfig` in the module read this variable.
  process.env.NODE_ENV = env ?? 'production';
  const module = await importConfig(path);
  const exported = isRecord(module.default) ? module.default : module;
  if ('version' in exported) return fromData(path, { ...exported }, env);
  const rules = (module.rules ?? exported.rules ?? module.default) as Rules;
  const cost = module.cost ?? exported.cost;
  if (cost !== undefined) someCostOptions(cost, 'cost');
  return {
    rules: flattenRules(rules, 'Its default export, or its export "rules",'),
    cost: cost as CostOptions | undefined,
  };
}
