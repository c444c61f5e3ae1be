// Reads the code samples of a manual page, and writes them out as a project that tsc can compile.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The fenced blocks of one language. `file` is set where the fence names one, as in "ts file=guard.ts". */
export function codeBlocks(markdown, language) {
  const fences = new RegExp(`^\`\`\`${language}(?: file=(\\S+))?\\n(.*?)^\`\`\``, 'gms');
  return [...markdown.matchAll(fences)].map(([, file, code]) => ({ file, code }));
}

const compilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  module: 'preserve',
  target: 'es2023',
  types: ['node'],
};

/** Replaces the folder with these files, given as a map from path to text, and a strict tsconfig.json. */
export function writeProject(folder, files) {
  rmSync(folder, { recursive: true, force: true });
  for (const [file, text] of Object.entries({ ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) })) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
}
