import fc from 'fast-check';

/** By type: its leaf fields, its other fields with their types, and the type conditions that can apply to it. */
const TYPES = {
  Query: { leaves: ['a'], links: { me: 'User', search: 'Hit', 'node(id: 1)': 'Node' }, narrows: ['Query'] },
  User: {
    leaves: ['id', 'name', 'label: name', '__typename', 'kind: __typename'],
    links: { best: 'User', pet: 'Pet', actor: 'Actor', picture: 'Picture' },
    narrows: ['User', 'Node', 'Actor'],
  },
  Node: { leaves: ['id'], links: {}, narrows: ['Node', 'User'] },
  Actor: { leaves: ['name'], links: {}, narrows: ['Actor', 'User'] },
  Hit: { leaves: ['__typename'], links: {}, narrows: ['User', 'Node', 'Actor'] },
  Pet: { leaves: ['__typename'], links: {}, narrows: ['Toy'] },
  Toy: { leaves: ['name'], links: {}, narrows: ['Toy'] },
  Picture: { leaves: ['url'], links: {}, narrows: ['Picture'] },
};

/**
 * Seeded operations, each as a list of definitions. `onField`, `onInline` and `onSpread` are the directives to choose
 * from, and `local` gives further leaves by type.
 */
export function randomOperations(count, { onField, onInline, onSpread, local = {} }) {
  return fc.sample(fc.infiniteStream(fc.noBias(fc.nat(9999))), count).map((numbers, index) => {
    const pick = (options) => options[numbers.next().value % options.length];
    const maybe = (directives) => pick(['', '', pick(directives)]);
    const fragments = [];
    let made = 0;
    function selection(type, depth) {
      const { leaves, links, narrows } = TYPES[type];
      const form = depth > 3 ? 'leaf' : pick(['leaf', 'link', 'link', 'inline', 'spread']);
      const [link, inner] = pick(Object.entries(links)) ?? [];
      const narrowed = pick(narrows);
      if (form === 'link' && link) return `${link} ${maybe(onField)} ${selections(inner, depth + 1)}`;
      if (form === 'inline') return `... on ${narrowed} ${maybe(onInline)} ${selections(narrowed, depth + 1)}`;
      if (form !== 'spread') {
        const leaf = pick([...leaves, ...(local[type] ?? [])]);
        return leaf.includes('__') || leaf.includes('@') ? leaf : `${leaf} ${maybe(onField)}`;
      }
      const name = `Op${index}_part${made++}`;
      fragments.push(`fragment ${name} on ${narrowed} ${selections(narrowed, depth + 1)}`);
      return `...${name} ${maybe(onSpread)}`;
    }
    const selections = (type, depth) =>
      `{ ${Array.from({ length: pick([1, 2, 3]) }, () => selection(type, depth)).join(' ')} }`;
    const body = `{ a ${selections('Query', 0).slice(1)}`;
    const variables = [body, ...fragments].join().includes('$on') ? '($on: Boolean!)' : '';
    return [`query Op${index}Query${variables} ${body}`, ...fragments];
  });
}
