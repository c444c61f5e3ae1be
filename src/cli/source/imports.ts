const IMPORT = /\b(?:from|import\(?|(?:require|loader)\()\s*["']([^"'\n]+)["']/g;
const TYPE_IMPORT = /\b(?:import|export)\s+type\s[^;"']{0,2000}["'][^"'\n]*["']/g;

/** The modules that a source file loads. They are found without parsing, because every file is searched. */
export function importsIn(code: string): string[] {
  return [...code.replace(TYPE_IMPORT, '').matchAll(IMPORT)].map(([, specifier]) => specifier as string);
}
