import type { GraphQLSchema } from 'graphql';
import type { Flags } from '../commands/command';
import { InputSettings, type Inputs } from './inputs';
import type { Settings } from './rules';
import { loadSchema } from './schema';

/** The schema, and the places of the operations, for a command that needs both. */
export async function loadInputs(
  flags: Flags,
  paths: readonly string[],
  config?: Settings,
): Promise<[GraphQLSchema, Inputs]> {
  const settings = new InputSettings(flags, paths, config);
  const [patterns, inputs] = [await settings.schema(), await settings.operations()];
  settings.assertProjectWasUsed();
  return [await loadSchema(patterns, inputs.notes), inputs];
}
