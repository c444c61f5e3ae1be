import { type GraphQLSchema, isInputObjectType } from 'graphql';
import { aTarget, resolveTarget, TARGET_PATTERN, type Target, type TargetKind } from './targets';
import { fieldOf, hasFields } from './types';

const ARGUMENT_PATTERN = /^([A-Za-z_]\w*)\.([A-Za-z_]\w*)\(([A-Za-z_]\w*):\)$/;

export const ACCESS_TARGET_PATTERN: RegExp = new RegExp(`${TARGET_PATTERN.source}|${ARGUMENT_PATTERN.source}`);

/**
 * The targets of access rules: the field targets that every rule takes, plus `'Type.field(argument:)'`,
 * `'InputType.field'` and `'InputType.*'`.
 */
export const ACCESS_TARGETS: TargetKind = {
  expect(value, path) {
    if (typeof value !== 'string' || !value.includes('(')) aTarget(value, path);
    else if (!ARGUMENT_PATTERN.test(value))
      throw new TypeError(`${path}: "${value}" is not a target. Write an argument as "Type.field(argument:)".`);
  },

  resolve(schema, target) {
    const [, owner = '', fieldName = '', argument] = ARGUMENT_PATTERN.exec(target) ?? [];
    if (argument !== undefined) {
      const field = fieldOf(schema, schema.getType(owner) ?? undefined, fieldName);
      if (!field?.args.some(({ name }) => name === argument)) return undefined;
      return resolveTarget(schema, `${owner}.${fieldName}`)?.map((coordinate) => `${coordinate}(${argument}:)`);
    }
    const [first, name] = target.split('.') as [string, string?];
    const type = schema.getType(first);
    if (name === undefined || !isInputObjectType(type)) return resolveTarget(schema, target);
    const names = Object.keys(type.getFields()).filter((field) => name === '*' || field === name);
    return names.length > 0 ? names.map((field) => `${first}.${field}`) : undefined;
  },

  candidates: (schema, target) => (target.includes('.') ? inputCoordinates(schema) : []),
};

function inputCoordinates(schema: GraphQLSchema): Target[] {
  return Object.values(schema.getTypeMap()).flatMap((type) => {
    if (isInputObjectType(type)) return Object.keys(type.getFields()).map((name) => `${type.name}.${name}`);
    const fields = hasFields(type) ? Object.values(type.getFields()) : [];
    return fields.flatMap(({ name, args }) => args.map((argument) => `${type.name}.${name}(${argument.name}:)`));
  });
}
