import { scopeOf, type Value } from './value';

/** Stands for a part of a config that only running the file would give. */
const COMPUTED = Symbol('computed');

/** The plain data that a value spells out, following the constants of its own file. */
export function dataOf(value: Value | undefined, depth = 0): unknown {
  const inner = (part: Value | undefined): unknown => dataOf(part, depth + 1);
  // Constants may refer to each other in a circle.
  if (!value || depth > 1000) return COMPUTED;
  switch (value.kind) {
    case 'constant':
      return value.value;
    case 'template': {
      const parts = value.parts.map((part) => (typeof part === 'string' ? part : inner(part.value)));
      return parts.every((part) => typeof part === 'string') ? parts.join('') : COMPUTED;
    }
    case 'list':
      return value.items.map(inner);
    case 'object': {
      const members = [...value.members].map(([key, member]) => [key, inner(member)]);
      return Object.assign({}, ...value.spreads.map(inner).reverse(), Object.fromEntries(members));
    }
    case 'name':
      return inner(scopeOf(value.name, value.scope)?.bindings.get(value.name));
    default:
      return COMPUTED;
  }
}
