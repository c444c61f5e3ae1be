import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from '@babel/parser';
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
 * A bundler keeps every top-level constant whose value is computed, with all that it leads to. No such value in this
 * package has a side effect, so each is wrapped in a call that is marked as pure.
 */
export const markConstantsPure: Rolldown.Plugin = {
  name: 'mark-constants-pure',
  generateBundle(_options, bundle) {
    for (const chunk of Object.values(bundle)) {
      if (chunk.type !== 'chunk' || chunk.fileName.includes('.d.') || chunk.name === 'cli') continue;
      const { body } = parse(chunk.code, { sourceType: 'module' }).program;
      const values = body.flatMap((node) => (node.type === 'VariableDeclaration' ? node.declarations : []));
      for (const { init } of values.reverse()) {
        if (!init || /Function|Class|(String|Numeric|Boolean|RegExp)Literal/.test(init.type)) continue;
        const { code } = chunk;
        const [start, end] = [init.start as number, init.end as number];
        chunk.code = `${code.slice(0, start)}/* @__PURE__ */ (() => (${code.slice(start, end)}))()${code.slice(end)}`;
      }
    }
  },
};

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
