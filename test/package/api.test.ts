import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ROOT } from '../support/command';

/** Each entry's exports, and every declaration of ours that they lead to, without comments. */
function publicApi() {
  const entries = Object.entries(JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).exports).filter(
    ([, target]) => target.import,
  );
  const fileOf = (target) => join(ROOT, target.import.types);
  const program = ts.createProgram(
    entries.map(([, target]) => fileOf(target)),
    { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
  );
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const declarations = new Map();

  function follow(symbol) {
    const real = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const node of real?.declarations ?? []) {
      const file = node.getSourceFile();
      const isTopLevel = ts.isSourceFile(node.parent ?? file) || ts.isVariableDeclaration(node);
      if (declarations.has(node) || !isTopLevel || ts.isSourceFile(node) || file.fileName.includes('node_modules'))
        continue;
      // The bundler numbers names that clash, in an order of its own.
      declarations.set(node, printer.printNode(ts.EmitHint.Unspecified, node, file).replace(/\$\d+/g, ''));
      const visit = (child) =>
        void (ts.isIdentifier(child) ? follow(checker.getSymbolAtLocation(child)) : child.forEachChild(visit));
      node.forEachChild(visit);
    }
  }

  const sections = entries.map(([name, target]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(fileOf(target))));
    exported.forEach(follow);
    return `# ${name}\n${exported
      .map((symbol) => symbol.name)
      .sort()
      .join('\n')}`;
  });
  return `${[...sections, '# declarations', ...[...declarations.values()].sort()].join('\n\n')}\n`;
}

// After a change that is meant: npx vitest run test/package --update
it('the public API is as committed', async () => {
  await expect(publicApi()).toMatchFileSnapshot('api.snapshot.txt');
});
