import fc from 'fast-check';
import { doTypesOverlap, getNamedType, isCompositeType, isLeafType } from 'graphql';

/** A source of choices that fast-check can shrink: when it runs out, every choice is the first. */
export const choices = fc.array(fc.nat(9999), { minLength: 20, maxLength: 300, size: 'max' }).map((numbers) => ({
  numbers,
  start() {
    let at = 0;
    const below = (count) => (numbers[at++] ?? 0) % count;
    return { below, pick: (items) => items[below(items.length)] };
  },
}));

/**
 * A valid document of the operations `Op0`, `Op1`, ..., with aliases, inline and shared fragments, and conditions on
 * `$b0` to `$b2`. A field with `first` is given 1, 2 or 3, as a literal or as `$n1` to `$n3`.
 */
export function generate(
  schema,
  source,
  { operations = 1, abstract = true, sizes = 'literal', conditions = true } = {},
) {
  const { below, pick } = source.start();
  const composites = Object.values(schema.getTypeMap()).filter(
    (type) => isCompositeType(type) && !type.name.startsWith('__'),
  );
  const fragments = [];

  const condition = () => {
    const one = (name) => ` @${name}(if: ${pick(['$b0', '$b1', '$b2', '$b0', '$b1', 'true', 'false'])})`;
    const text = pick([
      () => '',
      () => '',
      () => '',
      () => '',
      () => one('skip'),
      () => one('include'),
      () => one('skip') + one('include'),
    ])();
    return conditions ? text : '';
  };

  function field(type, depth) {
    const usable = Object.values(type.getFields?.() ?? {}).filter((definition) => {
      const named = getNamedType(definition.type);
      const isRequired = definition.args.some((argument) => String(argument.type).endsWith('!'));
      return !isRequired && (isLeafType(named) || (depth > 0 && (abstract || 'isTypeOf' in named)));
    });
    const definition = pick([...usable.toReversed(), undefined]);
    if (!definition) return '__typename';
    // Fields under one response key must have equal arguments, so the alias decides the size.
    const variant = pick([0, 0, 1, 2]);
    const size = sizes === 'literal' ? variant + 1 : `$n${variant + 1}`;
    const args = definition.args.some(({ name }) => name === 'first') ? `(first: ${size})` : '';
    const named = getNamedType(definition.type);
    const alias = variant === 0 ? '' : `${definition.name}${variant}: `;
    return `${alias}${definition.name}${args}${condition()}${isLeafType(named) ? '' : selections(named, depth - 1)}`;
  }

  function selection(type, depth) {
    const kind = depth > 0 ? below(7) : 0;
    if (kind < 4) return field(type, depth);
    const overlapping = composites.filter((other) => doTypesOverlap(schema, type, other));
    const on = pick(overlapping);
    if (kind === 4)
      return below(4) === 0
        ? `...${condition()}${selections(type, depth - 1)}`
        : `... on ${on}${condition()}${selections(on, depth - 1)}`;
    let fragment =
      kind === 5
        ? pick([...fragments.filter((known) => overlapping.includes(known.on) && known.depth < depth), undefined])
        : undefined;
    if (!fragment) {
      const body = selections(on, depth - 1);
      fragment = { name: `F${fragments.length}`, on, body, depth: depth - 1 };
      fragments.push(fragment);
    }
    return `...${fragment.name}${condition()}`;
  }

  function selections(type, depth) {
    return ` { ${Array.from({ length: 1 + below(3) }, () => selection(type, depth)).join(' ')} }`;
  }

  const withFragments = (text) =>
    text + [...text.matchAll(/\.\.\.F(\d+)/g)].map(([, index]) => withFragments(fragments[index].body)).join('');
  const texts = Array.from({ length: operations }, (_, index) => {
    const body = selections(schema.getQueryType(), 4);
    const used = [...new Set(withFragments(body).match(/\$\w+/g))];
    const declared = used.map((name) =>
      name.startsWith('$n') ? `${name}: Int` : `${name}: ${name === '$b2' ? 'Boolean = true' : 'Boolean!'}`,
    );
    return `query Op${index}${used.length > 0 ? `(${declared.join(', ')})` : ''}${body}`;
  });
  return [...texts, ...fragments.map(({ name, on, body }) => `fragment ${name} on ${on}${body}`)].join('\n');
}

export const variableSets = fc
  .record({ b0: fc.boolean(), b1: fc.boolean(), b2: fc.boolean() }, { requiredKeys: ['b0', 'b1'] })
  .map((flags) => ({ ...flags, n1: 1, n2: 2, n3: 3 }));

/** The text with a few of its words dropped, doubled or swapped for others. It may no longer parse. */
export function damage(text, source) {
  const { below, pick } = source.start();
  const words = text.split(' ');
  for (let count = 1 + below(3); count > 0; count--) {
    const at = below(words.length);
    const strays = [
      '...F0',
      '...F1',
      '...Nope',
      'constructor',
      '__proto__',
      '__schema { types { name } }',
      'Kind',
      'Nope',
      '@skip',
      '@include(if: $nope)',
      'me',
      'users(first: "x") { id }',
      'users(first: $b0) { id }',
      'a { a }',
    ];
    words.splice(at, below(2), pick([...strays, pick(words), '']));
  }
  return words.join(' ');
}
