import { blanked, OPERATION_HEADER } from './graphql-text';

/** The tag that stands in the script for Gridsome's `<page-query>` and `<static-query>` blocks. */
export const GRIDSOME_TAG = '$gridsome';

const ATTRIBUTES = `(?:"[^"]*"|'[^']*'|[^'">])*`;
const BLOCK = new RegExp(
  String.raw`<!--[\s\S]*?-->|(<(script|graphql|gql|page-query|static-query)(?=[\s>])${ATTRIBUTES}(?<!/)>)([\s\S]*?)(</\2\s*>)`,
  'g',
);
const FRONTMATTER = /^(\s*---)([\s\S]*?[\n\r])---/;
const DATA_SCRIPT = /\stype\s*=\s*["']?(?!module|(?:text|application)\/(?:java|type)script)\w/;
const REST_OF_TEMPLATE = /(?:[^`\\]|\\[\s\S])*`/.source;
const TAG = new RegExp(
  [
    String.raw`(?<![\w/.\`-])(?:gql|graphql)(?:\s*\`${REST_OF_TEMPLATE}|\(\s*\`${REST_OF_TEMPLATE}\s*\))`,
    String.raw`/\*\s*GraphQL\s*\*/\s*\`${REST_OF_TEMPLATE}`,
    String.raw`\`(?=\s*(?:#graphql|${OPERATION_HEADER}))${REST_OF_TEMPLATE}`,
    String.raw`(?<quote>["'])(?=${OPERATION_HEADER})(?:(?!\k<quote>)[^\\\n\r])*\k<quote>`,
  ].join('|'),
  'g',
);

/**
 * Turns a Vue, Svelte or Astro file into one script in which all code keeps its line and column. The script has the
 * frontmatter, the `<script>` blocks, the GraphQL blocks of Vue and Gridsome, and the tags in the markup. This needs none of the three
 * compilers, which a project that only runs the command in CI may not have installed.
 */
export function scriptOf(component: string): string {
  const [header = '', fence = '', frontmatter = ''] = FRONTMATTER.exec(component) ?? [];
  let script = header && `${blanked(fence)}${frontmatter};  `;
  for (const block of component.slice(header.length).matchAll(BLOCK)) {
    const [whole, open, name, content = '', close = ''] = block;
    const tag = name?.endsWith('-query') ? GRIDSOME_TAG : 'gql';
    script += onlyTags(component.slice(script.length, header.length + block.index));
    if (open === undefined || DATA_SCRIPT.test(open)) script += blanked(whole);
    else if (name === 'script') script += `${blanked(open)}${content};${blanked(close).slice(1)}`;
    else
      script += `${blanked(open).slice(0, -tag.length - 1)}${tag}\`${content.replaceAll('`', "'")}\`;${blanked(close).slice(2)}`;
  }
  return script + onlyTags(component.slice(script.length));
}

/**
 * Blanks everything but the GraphQL tags and the strings that start like an operation, for text that Babel cannot parse.
 * Comment lines are blanked whole.
 */
export function onlyTags(text: string): string {
  let kept = '';
  for (const { 0: tag, index } of text.matchAll(TAG)) {
    const lineStart =
      text
        .slice(Math.max(0, index - 200), index)
        .split(/[\n\r]/)
        .at(-1) ?? '';
    if (/^\s*(\/\/|\/?\*)/.test(lineStart)) continue;
    kept += `${blanked(text.slice(kept.length, index)).replace(' ', ';')}${tag}`;
  }
  return kept + blanked(text.slice(kept.length)).replace(' ', ';');
}
