import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from '@babel/parser';
import { type Node, VISITOR_KEYS } from '@babel/types';
import * as graphql from 'graphql';
import type { Rolldown } from 'tsdown';

/**
 * graphql's CommonJS index has a getter for each export, and V8 does not optimize reads through so many. So each name is
 * read once, when the module loads, as an ES module's imports are.
 */
export const readGraphqlOnce: Rolldown.Plugin = {
  name: 'read-graphql-once',
  renderChunk(code: string): string {
    const names = new Set<string>();
    const direct = code.replace(/(?<![\w$/"`]|[^.]\.)graphql\.(\w+)/g, (use, name: string) =>
      name in graphql && names.add(name) ? `graphql$${name}` : use,
    );
    const bindings = [...names].map((name) => `${name}: graphql$${name}`).join(', ');
    return direct.replace(
      /^let graphql = require\("graphql"\);$/m,
      (line) => `${line}\nconst { ${bindings} } = graphql;`,
    );
  },
};

/**
 * A bundler keeps every top-level constant whose value comes from a call, with all that the call leads to. No such call
 * in this package has a side effect, so each is marked as pure.
 */
export const markConstantsPure: Rolldown.Plugin = {
  name: 'mark-constants-pure',
  generateBundle(_options, bundle) {
    for (const chunk of Object.values(bundle)) {
      if (chunk.type !== 'chunk' || chunk.fileName.includes('.d.') || chunk.name === 'cli') continue;
      const { body } = parse(chunk.code, { sourceType: 'module' }).program;
      const starts = new Set(body.filter(({ type }) => type === 'VariableDeclaration').flatMap(callsIn));
      for (const start of [...starts].sort((a, b) => b - a))
        chunk.code = `${chunk.code.slice(0, start)}/* @__PURE__ */ ${chunk.code.slice(start)}`;
    }
  },
};

/** Where the calls start that run when the node is evaluated. */
function callsIn(node: Node): number[] {
  if (/Function|Method|Class/.test(node.type)) return [];
  const children = (VISITOR_KEYS[node.type] ?? []).flatMap((key) => Reflect.get(node, key) ?? []).filter(Boolean);
  const isCall = node.type === 'CallExpression' || node.type === 'NewExpression';
  const isMarked = node.leadingComments?.some(({ value }) => value.includes('__PURE__'));
  return [...(isCall && !isMarked ? [node.start as number] : []), ...children.flatMap(callsIn)];
}

/** Writes the licence of each package that went into the bundles. */
export const shipLicences: Rolldown.Plugin = {
  name: 'ship-licences',
  generateBundle() {
    const folders = [...this.getModuleIds()].flatMap(
      (id) => /^[^\0].*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? [],
    );
    const texts = [...new Set(folders)].sort().map((folder) => {
      const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
      const file = readdirSync(folder).find((one) => /^licen[cs]e/i.test(one));
      if (!file) throw new Error(`${name} has no licence file.`);
      return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8').trim()}\n`;
    });
    this.emitFile({ type: 'asset', fileName: 'LICENSES.txt', source: texts.join(`\n${'-'.repeat(80)}\n\n`) });
  },
};
